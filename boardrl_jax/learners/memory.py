"""How much device memory training needs, and which flag to lower when that is too much."""

import contextlib
import math
import os
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jax
from jax.sharding import Mesh

from boardrl_jax.core.settings import flag
from games import InputError


class Use(NamedTuple):
    size: int  # in bytes on each device, roughly
    what: str
    settings: tuple[str, ...]  # those that it grows with

    @property
    def flags(self) -> str:
        return " or ".join(map(flag, self.settings))


class _TooMuchError(InputError):
    pass


def size_of(arrays: Any) -> int:
    """Counts the bytes of a tree of arrays or shapes. Of a sharded one, a device's part counts."""

    def shape(leaf: Any) -> tuple[int, ...]:
        sharding = getattr(leaf, "sharding", None)
        return sharding.shard_shape(leaf.shape) if sharding else leaf.shape

    return sum(math.prod(shape(leaf)) * leaf.dtype.itemsize for leaf in jax.tree.leaves(arrays))


def needed_by(program: jax.stages.Compiled) -> int:
    """Gives a program's peak on each device, by the compiler's plan."""
    plan = program.memory_analysis()
    if plan is None:
        return 0
    held = plan.argument_size_in_bytes + plan.output_size_in_bytes - plan.alias_size_in_bytes
    return held + plan.temp_size_in_bytes + plan.generated_code_size_in_bytes


def available(mesh: Mesh) -> float:
    """Gives the bytes that each device has. Those of a CPU share the machine's."""
    devices = mesh.local_devices
    if limit := (devices[0].memory_stats() or {}).get("bytes_limit"):
        return limit
    if not hasattr(os, "sysconf"):
        return math.inf
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with contextlib.suppress(OSError, ValueError):  # A container may have a lower limit.
        machine = min(machine, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return machine / len(devices)


def require(mesh: Mesh, needed: int) -> None:
    """Refuses early: on a CPU, running out of memory gets the process killed without a word."""
    if needed > (limit := available(mesh)):
        raise _TooMuchError(
            f"these settings need {readable(needed)} on each device, which has {readable(limit)}"
        )


@contextlib.contextmanager
def advising(uses: Callable[[], list[Use]], fixed: Collection[str] = ()) -> Iterator[None]:
    """Turns `require`'s refusal, or the device's, into advice. `fixed` settings cannot change."""
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        is_ours = isinstance(error, _TooMuchError)
        if not is_ours and "RESOURCE_EXHAUSTED" not in str(error):
            raise
        use = max(uses())
        advice = f"Lower {use.flags}: the largest use is {use.what}, about {readable(use.size)}."
        if use.settings[0] in fixed:
            advice += " That takes a new run: give it --init with these weights, and another --out."
        cause = error if is_ours else "the device ran out of memory"
        raise InputError(f"{cause}.\n{advice}") from None


def readable(size: float) -> str:
    return f"{size / 1e6:.1f} MB" if size < 1e8 else f"{size / 1e9:,.2f} GB"
