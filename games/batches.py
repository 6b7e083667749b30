"""Batches of states, whose arrays have the batch as their first axis, under NumPy and JAX alike."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from games.arrays import leaves, namespace
from games.game import Game

T = TypeVar("T")


def each(game: Game, function: Callable[..., T]) -> Callable[..., T]:
    """`jax.vmap`, which also takes NumPy's batches, and then needs no JAX."""

    def mapped(*batches: Any) -> T:
        if namespace(*batches) is not np:
            import jax

            return jax.vmap(function)(*batches)
        count = len(leaves(batches)[0])
        return stacked([function(*rows(batches, row)) for row in range(count)])

    return mapped


def stacked(trees: Sequence[T]) -> T:
    """Makes one NumPy batch of states, or of anything else that is made of arrays."""
    return map_arrays(lambda *arrays: np.array(arrays), *trees)


def rows(batch: T, index: Any) -> T:
    """Takes one of a batch by its number, or several by an array or a slice."""
    return map_arrays(lambda array: array[index], batch)


def map_arrays(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """`jax.tree.map`, which loads JAX only for a class that is registered with it."""
    if first is None:
        return None
    if isinstance(first, tuple | list):
        parts = [map_arrays(function, *part) for part in zip(first, *others, strict=True)]
        return type(first)(*parts) if hasattr(first, "_fields") else type(first)(parts)
    if isinstance(first, dict):
        return {key: map_arrays(function, first[key], *(x[key] for x in others)) for key in first}
    if hasattr(first, "dtype") or np.isscalar(first):
        return function(first, *others)
    import jax

    return jax.tree.map(function, first, *others)
