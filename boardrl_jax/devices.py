"""The one mesh axis, over which games and replay are split while parameters are copied."""

import math
import os
from collections.abc import Callable
from typing import Any

import jax
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from games import InputError

DATA = "data"
SPLIT, COPIED = PartitionSpec(DATA), PartitionSpec()


def data_mesh() -> Mesh:
    return jax.make_mesh((jax.device_count(),), (DATA,), axis_types=(AxisType.Auto,))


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


def require_memory(needed: int) -> None:
    """Refuses early: on a CPU, running out of memory gets the process killed without a word."""
    available = (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit")
    if available is None and hasattr(os, "sysconf"):
        available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if available and needed > available:
        raise InputError(
            f"these settings need {needed / 1e9:,.1f} GB, and the device has {available / 1e9:.1f}."
            "\nLower --buffer-size, --parallel-games, --batch-size or --search.simulations."
        )
