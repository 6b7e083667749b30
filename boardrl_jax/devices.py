"""The one mesh axis, over which games and replay are split while parameters are copied."""

import contextlib
import math
import os
from collections.abc import Callable
from typing import Any

import jax
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from boardrl_jax import settings
from games import InputError

DATA = "data"
SPLIT, COPIED = PartitionSpec(DATA), PartitionSpec()

# More would leave each too few of a CPU preset's games to fill its vector lanes.
_MOST_CPU_DEVICES = 4
# The settings that take the most memory, in the learners that have them.
_COSTLY = ("buffer_size", "parallel_games", "batch_size", "search.simulations")


def make_cores_devices() -> None:
    """Makes each CPU core a device, unless their number has been set or JAX has started.

    XLA gains next to nothing from splitting operations as small as ours over threads, while
    devices that each play their own games run side by side.
    """
    is_set = "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    if is_set or jax.config.jax_num_cpu_devices > 0:  # type: ignore[attr-defined]
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.suppress(RuntimeError):
        jax.config.update("jax_num_cpu_devices", min(cores or 1, _MOST_CPU_DEVICES))


def data_mesh(*sizes: int) -> Mesh:
    """All the accelerators. On a CPU, or with too little for all, as many as divide each size."""
    count = jax.device_count()
    if jax.default_backend() == "cpu" or min(sizes) < count:
        count = max(n for n in range(1, count + 1) if math.gcd(*sizes) % n == 0)
    return jax.make_mesh((count,), (DATA,), axis_types=(AxisType.Auto,))


def shardings(mesh: Mesh, specs: Any) -> Any:
    return jax.tree.map(lambda spec: NamedSharding(mesh, spec), specs)


def compile_iteration(mesh: Mesh, specs: Any, iteration: Callable) -> Any:
    """Jits `state -> (state, metrics)` to run on each device's share, reusing its memory."""
    # mctx starts its loops from constants, which the varying-axes check would refuse.
    sharded = jax.shard_map(
        iteration, mesh=mesh, in_specs=(specs,), out_specs=(specs, COPIED), check_vma=False
    )
    placed = shardings(mesh, (specs, COPIED))
    return jax.jit(sharded, in_shardings=placed[:1], out_shardings=placed, donate_argnums=0)


def split_by_device(key: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Within an iteration: the key for the next, which all devices share, and this device's own."""
    key, shared_key = jax.random.split(key)
    return key, jax.random.fold_in(shared_key, jax.lax.axis_index(DATA))


def place(mesh: Mesh, specs: Any, shapes: Any) -> Any:
    """Gives each `ShapeDtypeStruct` the sharding of the spec that it lies under."""

    def under(sharding: NamedSharding, branch: Any) -> Any:
        return jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding), branch
        )

    return jax.tree.map(under, shardings(mesh, specs), shapes)


def bytes_per_device(layout: Any) -> int:
    return sum(
        math.prod(leaf.sharding.shard_shape(leaf.shape)) * leaf.dtype.itemsize
        for leaf in jax.tree.leaves(layout)
    )


def require_memory(needed: int, config: Any) -> None:
    """Refuses early: on a CPU, running out of memory gets the process killed without a word."""
    available = (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit")
    if available is None and hasattr(os, "sysconf"):
        available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if available and needed > available:
        flags = [settings.flag(path) for path in _COSTLY if path in settings.flatten(config)]
        raise InputError(
            f"these settings need {needed / 1e9:,.1f} GB, and the device has {available / 1e9:.1f}."
            f"\nLower {' or '.join(flags)}."
        )
