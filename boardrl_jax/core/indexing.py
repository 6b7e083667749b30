"""Reading and writing one place in each row of a batch, in the way that suits the device.

A TPU gathers and scatters an element at a time, and first copies the array into another layout.
Comparing every place with the index is vector work there. A CPU or a GPU is faster the usual way.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from games.arrays import on_gpu

# The elements of a row beyond which even a TPU does not read them all to find one.
LONGEST_SELECT = 2**15
# The scope of a scatter whose result does not depend on the order of its writes.
AGREEING = "agreeing"


@jax.jit
def take(array: jax.Array, *index: jax.Array, rows: jax.Array | None = None) -> jax.Array:
    """`array[row, *index]` for each row, or for each of `rows`. The index must be in bounds."""

    def gather(array: jax.Array) -> jax.Array:
        each = jnp.arange(len(array)) if rows is None else rows
        places = array.at[each.reshape(-1, *[1] * (index[0].ndim - 1)), *index]
        return places.get(mode="promise_in_bounds", wrap_negative_indices=False)

    def select(array: jax.Array) -> jax.Array:
        # An index `[B, K]` has an axis of its own, before the array's.
        first = index[0].ndim
        array = jnp.expand_dims(array if rows is None else array[rows], range(1, first))
        chosen = jnp.where(_is_at(index, array.shape[first:]), array, jnp.zeros((), array.dtype))
        return jnp.sum(chosen, range(first, first + len(index)), array.dtype)

    return _by_device(array, gather, select)


@jax.jit
def put(array: jax.Array, where: Any, values: Any, *index: jax.Array) -> jax.Array:
    """One number, `array[row, *index] = values[row]`, for each row in which `where` holds."""

    def scatter(array: jax.Array) -> jax.Array:
        rows = jnp.where(where, jnp.arange(len(array)), len(array))
        with jax.named_scope(AGREEING):
            return array.at[rows, *index].set(values, mode="drop", wrap_negative_indices=False)

    def select(array: jax.Array) -> jax.Array:
        is_at = _is_at((jnp.where(where, index[0], -1), *index[1:]), array.shape[1:])
        return jnp.where(is_at, jnp.reshape(values, (-1, *[1] * len(index))), array)

    return _by_device(array, scatter, select)


@functools.partial(jax.jit, static_argnums=2)
def spread(values: jax.Array, index: jax.Array, length: int) -> jax.Array:
    """`[B, length]`: zeros, with `values` `[B, K]` at the distinct places `index` `[B, K]`."""

    def scatter(blank: jax.Array) -> jax.Array:
        with jax.named_scope(AGREEING):
            return blank.at[jnp.arange(len(blank))[:, None], index].set(values)

    def select(blank: jax.Array) -> jax.Array:
        return jnp.sum(jnp.where(_is_at((index,), (length,)), values[..., None], 0), 1, blank.dtype)

    return _by_device(jnp.zeros((len(values), length), values.dtype), scatter, select)


@jax.named_scope(AGREEING)
def write(array: jax.Array, index: Any, values: jax.Array) -> jax.Array:
    """Sets `array[index] = values`, and drops a write past the end.

    Writes to one place must agree, since a GPU keeps any of them.
    """
    return array.at[index].set(values, mode="drop")


def argmax(scores: jax.Array) -> jax.Array:
    """Finds the first best place on the last axis, as `jnp.argmax` does.

    On a CPU, two maxima take a tenth of its time. But a GPU may work the scores out again for the
    second, and round them differently.
    """

    def by_maxima(scores: jax.Array) -> jax.Array:
        is_best = ~(scores < jnp.max(scores, axis=-1, keepdims=True))
        places = jnp.arange(scores.shape[-1], dtype=jnp.float32)
        return -jnp.max(jnp.where(is_best, -places, -jnp.inf), axis=-1).astype(jnp.int32)

    return on_gpu(lambda x: jax.lax.argmax(x, x.ndim - 1, jnp.int32), by_maxima, scores)


def _is_at(index: tuple[jax.Array, ...], shape: tuple[int, ...]) -> jax.Array:
    """True at the index, on the first axes of `shape`. The index's own axes come before them."""
    places = jnp.indices(shape, sparse=True)
    matches = (x[..., *[None] * len(shape)] == at for x, at in zip(index, places, strict=False))
    return functools.reduce(jnp.logical_and, matches)


def _by_device(array: jax.Array, usual: Callable, select: Callable) -> jax.Array:
    is_key = jax.dtypes.issubdtype(array.dtype, jax.dtypes.prng_key)
    if is_key or math.prod(array.shape[1:]) > LONGEST_SELECT:
        return usual(array)
    return jax.lax.platform_dependent(array, tpu=select, default=usual)
