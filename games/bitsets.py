"""Sets of up to 32 pieces as the bits of a uint32, so that one operation serves every piece."""

import functools

import numpy as np

from games.arrays import Array, materialised, namespace

EMPTY = np.uint32(0)


def singletons(count: int) -> np.ndarray:
    """uint32[count]: the set of each piece alone."""
    return np.uint32(1) << np.arange(count, dtype=np.uint32)


def union(sets: Array, axis: int = 0) -> Array:
    return materialised(namespace(sets).bitwise_or.reduce(sets, axis=axis))


def keep(condition: Array, sets: Array) -> Array:
    """`sets` where the condition holds, and the empty set elsewhere."""
    return namespace(condition, sets).where(condition, sets, EMPTY)


def pack(members: Array) -> Array:
    """bool[count, ...] -> uint32[...]."""
    return union(keep(members, _leading(len(members), members.ndim - 1)))


def unpack(sets: Array, count: int) -> Array:
    """uint32[...] -> bool[count, ...]."""
    return sets & _leading(count, sets.ndim) != 0


def size(sets: Array) -> Array:
    return namespace(sets).bitwise_count(sets).astype(np.int32)


def lowest(sets: Array) -> Array:
    """Each set cut down to its first piece."""
    return sets ^ (sets & (namespace(sets).maximum(sets, 1) - 1))


@functools.cache
def _leading(count: int, ndim: int) -> np.ndarray:
    return singletons(count).reshape(-1, *[1] * ndim)
