"""Rules that keep a batch of games on their arrays' last axis.

`vmap` puts the batch first, which leaves a device's vector lanes to short axes such as the six
directions. With a game in each lane, every shift, slice and reduction runs at full width.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from games.arrays import Array, map_arrays, materialised, namespace
from games.lane_arrays import NAMESPACE, LaneArray, count_games, widened

T = TypeVar("T")


def in_lanes(function: Callable[..., T], *constants: Hashable, state: Any) -> T:
    """Calls `function(*constants, state)` for one state, with an axis of games after each array's.

    Under `vmap` or `batches.each` that axis holds the batch. Otherwise it has length 1.
    """
    if (xp := namespace(state)) is np:
        return _in_one_lane(functools.partial(function, *constants), state)
    if xp is NAMESPACE:
        games = count_games(state if isinstance(state, tuple) else [state])
        shown = map_arrays(lambda x: widened(x, games), state)
        return map_arrays(LaneArray, function(*constants, shown))
    return _compiled(function, *constants)(state)


def one_hot(values: Array, count: int) -> list[Array]:
    """Where the values are 0, where they are 1, and so on."""
    return [values == value for value in range(count)]


def stack(*features: Array, axis: int = -2) -> Array:
    """Features that broadcast together, as float32. By default they come just before the games."""
    xp = namespace(*features)
    shape = np.broadcast_shapes(*{feature.shape for feature in features})
    if xp is not np:
        return xp.stack([xp.broadcast_to(x.astype(np.float32), shape) for x in features], axis=axis)
    stacked = np.empty((len(features), *shape), np.float32)
    for number, feature in enumerate(features):
        stacked[number] = feature
    return np.moveaxis(stacked, 0, axis)


def _in_one_lane(function: Callable[[Any], T], state: Any) -> T:
    return map_arrays(lambda x: x[..., 0], function(map_arrays(lambda x: x[..., None], state)))


@functools.cache
def _compiled(function: Callable[..., T], *constants: Hashable) -> Callable[[Any], T]:
    """Builds the call, jitted so that a caller who does not jit compiles each loop only once."""
    import jax
    import jax.numpy as jnp

    mapped = jax.custom_batching.custom_vmap(lambda state: function(*constants, state))

    @mapped.def_vmap
    def rule(size: int, is_batched: list, state: Any) -> tuple[Any, Any]:
        def merge(x: Array, has_batch: bool) -> Array:
            x = jnp.moveaxis(x if has_batch else jnp.broadcast_to(x, (size, *x.shape)), 0, -2)
            return materialised(x.reshape(*x.shape[:-2], -1))

        def split(x: Array) -> Array:
            return jnp.moveaxis(x.reshape(*x.shape[:-1], size, -1), -2, 0)

        results = jax.tree.map(
            split, materialised(mapped(jax.tree.map(merge, state, is_batched[0])))
        )
        return results, jax.tree.map(lambda _: True, results)

    return jax.jit(functools.partial(_in_one_lane, mapped))
