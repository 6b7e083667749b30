"""Batches of states, whose arrays have the batch as their first axis, under NumPy and JAX alike."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from games.arrays import leaves, map_arrays, namespace
from games.game import Game
from games.lane_arrays import LaneArray, widened
from games.registry import BUILT_IN

T = TypeVar("T")

# Fewer games are quicker one at a time. More outgrow the CPU's cache, and take much memory.
_FEWEST_LANES, _MOST_LANES = 3, 64


def each(game: Game, function: Callable[..., T]) -> Callable[..., T]:
    """Makes a function of one state of `game` take batches, as `jax.vmap` does.

    NumPy's batches give NumPy's, and need no JAX. For the built-in games they are worked on
    together, so `function` must be written as for `jax.vmap`. Any other game's rules, even a
    subclass's, may use all of NumPy or JAX, and are given one state at a time.
    """

    def mapped(*batches: Any) -> T:
        if namespace(*batches) is not np:
            import jax

            return jax.vmap(function)(*batches)
        count = _count(batches)
        if count < _FEWEST_LANES or type(game) not in BUILT_IN.values():
            return stacked([function(*rows(batches, row)) for row in range(count)])
        if count <= _MOST_LANES:
            return _together(function, batches, count)
        halves = (
            mapped(*rows(batches, np.s_[: count // 2])),
            mapped(*rows(batches, np.s_[count // 2 :])),
        )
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


def _together(function: Callable[..., T], batches: tuple, count: int) -> T:
    def into_lanes(array: np.ndarray) -> LaneArray:
        return LaneArray(array.transpose(*range(1, array.ndim), 0).copy())

    def out_of_lanes(array: Any) -> np.ndarray:
        lanes = widened(array, count)
        return lanes.transpose(-1, *range(lanes.ndim - 1)).copy()

    return map_arrays(out_of_lanes, function(*map_arrays(into_lanes, batches)))
