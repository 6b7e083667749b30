"""The few operations of this search that NumPy and JAX spell differently."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from games.arrays import Array, in_strides, namespace

T = TypeVar("T")


def write(array: Array, index: Any, values: Array) -> Array:
    """Sets `array[index] = values`, and drops the rows past the end. NumPy does it in place."""
    if namespace(array) is not np:
        from boardrl_jax.core import indexing

        return indexing.write(array, index, values)
    index = index if isinstance(index, tuple) else (index,)
    is_inside = index[0] < len(array)
    array[tuple(x[is_inside] for x in index)] = values[is_inside]
    return array


def write_row(array: Array, number: Array, row: Array) -> Array:
    if namespace(array) is not np:
        return array.at[number].set(row)
    array[number] = row
    return array


def take(rows: Array, columns: Array) -> Array:
    """One element of each row, or several."""
    if namespace(rows) is np:
        return rows[np.arange(len(rows)).reshape(-1, *[1] * (columns.ndim - 1)), columns]
    from boardrl_jax.core import indexing

    return indexing.take(rows, columns)


def argmax(scores: Array) -> Array:
    if namespace(scores) is np:
        return scores.argmax(axis=-1)
    from boardrl_jax.core import indexing

    return indexing.argmax(scores)


def is_last(places: Array) -> Array:
    """Says of each of a few places `[N]` whether it comes no more after that."""
    return ~namespace(places).triu(places[:, None] == places, k=1).any(axis=1)


def greatest(array: Array) -> Array:
    """The maximum, and under `jax.vmap` that of the whole batch.

    A loop that ends by it is one loop for all. Else JAX would copy every graph at each step.
    """
    return array.max() if namespace(array) is np else _greatest_of_all()(array)


def loop(goes_on: Callable[[T], Array], step: Callable[[T], T], start: T, on_gpu: int = 1) -> T:
    """A while loop. A GPU takes `on_gpu` steps a turn, so a step past the end must do no harm."""
    if namespace(start) is np:
        while goes_on(start):
            start = step(start)
        return start
    import jax

    return jax.lax.while_loop(goes_on, in_strides(step, on_gpu) if on_gpu > 1 else step, start)


@functools.cache
def _greatest_of_all() -> Callable[[Array], Array]:
    import jax

    overall = jax.custom_batching.custom_vmap(lambda array: array.max())
    overall.def_vmap(lambda size, is_batched, array: (overall(array), False))
    return overall
