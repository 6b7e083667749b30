"""The one mesh axis, over which games and replay are split while parameters are copied."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import jax
import numpy as np
from jax.sharding import AxisType, Mesh, NamedSharding, PartitionSpec

from games import InputError

Devices: TypeAlias = Sequence[Any]

DATA = "data"
SPLIT, COPIED = PartitionSpec(DATA), PartitionSpec()


def data_mesh(games: int, available: Devices = ()) -> Mesh:
    """Takes as many devices as can share the games equally, and the same number on each host."""
    by_host: dict[int, list[jax.Device]] = {}
    for device in available or jax.devices():
        by_host.setdefault(device.process_index, []).append(device)
    if games % len(by_host):
        raise InputError(
            f"{len(by_host)} hosts cannot share {games} games equally: --parallel-games must be a "
            "multiple of the hosts.\nA run that has begun keeps its games, so change the hosts."
        )
    most = min(map(len, by_host.values()))
    each = max(n for n in range(1, most + 1) if games % (n * len(by_host)) == 0)
    used = [device for own in by_host.values() for device in own[:each]]
    return Mesh(np.array(used), (DATA,), axis_types=(AxisType.Auto,))


def shardings(mesh: Mesh, specs: Any) -> Any:
    return jax.tree.map(lambda spec: NamedSharding(mesh, spec), specs)


def on_each_device(mesh: Mesh, function: Callable, inputs: Any, outputs: Any) -> Callable:
    # mctx starts its loops from constants, which the varying-axes check would refuse.
    return jax.shard_map(function, mesh=mesh, in_specs=inputs, out_specs=outputs, check_vma=False)


def compile_iteration(mesh: Mesh, specs: Any, iteration: Callable, constants: tuple = ()) -> Any:
    """Jits `(state, *constants) -> (state, metrics)` for each device's share, in its memory."""
    inputs, outputs = (specs, *constants), (specs, COPIED)
    return jax.jit(
        on_each_device(mesh, iteration, inputs, outputs),
        in_shardings=shardings(mesh, inputs),
        out_shardings=shardings(mesh, outputs),
        donate_argnums=0,
    )


def split_by_device(
    key: jax.Array, as_kind: Callable[[jax.Array], jax.Array] = lambda key: key
) -> tuple[jax.Array, jax.Array]:
    """Splits a key into the next iteration's, which all devices share, and this device's own."""
    key, shared_key = jax.random.split(key)
    return key, jax.random.fold_in(as_kind(shared_key), jax.lax.axis_index(DATA))


def place(mesh: Mesh, specs: Any, shapes: Any) -> Any:
    """Gives each `ShapeDtypeStruct` the sharding of the spec that it lies under."""

    def under(sharding: NamedSharding, branch: Any) -> Any:
        return jax.tree.map(
            lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding), branch
        )

    return jax.tree.map(under, shardings(mesh, specs), shapes)
