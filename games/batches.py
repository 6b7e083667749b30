"""Batches of states, whose arrays have the batch as their first axis, under NumPy and JAX alike."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from games.arrays import leaves, map_arrays, namespace
from games.game import Game
from games.lane_arrays import LaneArray, widened
from games.pgx_adapter import Pgx
from games.registry import BUILT_IN

__all__ = ["each", "map_arrays", "rows", "stacked"]

T = TypeVar("T")

# Fewer games are quicker one at a time. More outgrow the CPU's cache, and take much memory.
_FEWEST_TOGETHER, _MOST_TOGETHER = 3, 64


def each(game: Game, function: Callable[..., T]) -> Callable[..., T]:
    """Makes a function of one state of `game` take batches, as `jax.vmap` does.

    NumPy's batches give NumPy's. The built-in games need no JAX for that, but `function` must
    still be written as for `jax.vmap`. A user's rules, even a subclass's, may use all of NumPy or
    JAX, so they are given one state at a time.
    """
    together = _TOGETHER.get(type(game))

    def mapped(*batches: Any) -> T:
        if namespace(*batches) is not np:
            import jax

            return jax.vmap(function)(*batches)
        count = _count(batches)
        if count < _FEWEST_TOGETHER or together is None:
            return stacked([function(*rows(batches, row)) for row in range(count)])
        if count <= _MOST_TOGETHER:
            return together(function, batches, count)
        halves = (mapped(*rows(batches, half)) for half in np.array_split(np.arange(count), 2))
        return map_arrays(lambda *parts: np.concatenate(parts), *halves)

    return mapped


def stacked(trees: Sequence[T]) -> T:
    """Makes one NumPy batch of states, or of anything else that is made of arrays."""
    return map_arrays(lambda *arrays: np.array(arrays), *trees)


def rows(batch: T, index: Any) -> T:
    """Takes one of a batch by its number, or several by an array or a slice."""
    return map_arrays(lambda array: array[index], batch)


def _count(batches: tuple) -> int:
    count, *others = sizes = sorted({len(array) for array in leaves(batches)})
    if others or not count:
        raise ValueError(f"batches must have one length, of 1 or more, but theirs are {sizes}.")
    return count


def _in_lanes(function: Callable[..., T], batches: tuple, count: int) -> T:
    def hide_batch(array: np.ndarray) -> LaneArray:
        return LaneArray(array.transpose(*range(1, array.ndim), 0).copy())

    def show_batch(array: Any) -> np.ndarray:
        lanes = widened(array, count)
        return lanes.transpose(-1, *range(lanes.ndim - 1)).copy()

    return map_arrays(show_batch, function(*map_arrays(hide_batch, batches)))


def _through_jax(function: Callable[..., T], batches: tuple, count: int) -> T:
    """Maps jitted rules over a batch that is filled up to one size, so that they compile once."""
    import jax

    results = jax.vmap(function)(*rows(batches, np.arange(_MOST_TOGETHER) % count))
    return rows(jax.device_get(results), np.arange(count))


_TOGETHER = dict.fromkeys(BUILT_IN.values(), _in_lanes) | {Pgx: _through_jax}
