"""Sets of up to 32 pieces as the bits of a uint32, so that one operation serves every piece."""

import functools

import numpy as np

from games.arrays import ON_HOST, Array, materialised, namespace

EMPTY = np.uint32(0)


def singletons(count: int) -> np.ndarray:
    """uint32[count]: the set of each piece alone."""
    return np.uint32(1) << np.arange(count, dtype=np.uint32)


def union(sets: Array, axis: int = 0) -> Array:
    return materialised(namespace(sets).bitwise_or.reduce(sets, axis=axis))


def keep(condition: Array, sets: Array) -> Array:
    """Keeps `sets` where the condition holds, and gives the empty set elsewhere."""
    if (xp := namespace(condition, sets)) in ON_HOST:
        return condition * sets  # NumPy's `where` takes three times as long.
    return xp.where(condition, sets, EMPTY)


def pack(members: Array) -> Array:
    """Makes sets uint32[...] of their members bool[count, ...]."""
    return union(keep(members, _leading(len(members), members.ndim - 1)))


def matching(keys: Array, wanted: Array) -> Array:
    """Finds the pieces whose keys `[pieces, games]` equal each of `wanted[..., games]`.

    A device compares every pair. NumPy is far quicker with a table, so keys must be small.
    """
    if namespace(keys, wanted) is not np:
        return pack(keys[:, *[None] * (wanted.ndim - 1)] == wanted)
    least, most = min(keys.min(), wanted.min()), max(keys.max(), wanted.max())
    games = np.arange(keys.shape[1])
    table = np.zeros((most - least + 1, len(games)), np.uint32)
    np.add.at(table, (keys - least, games), _leading(len(keys), 1))
    return table.take((wanted - least) * len(games) + games)


def unpack(sets: Array, count: int) -> Array:
    """Gives the members bool[count, ...] of sets uint32[...]."""
    return sets & _leading(count, sets.ndim) != 0


def size(sets: Array) -> Array:
    return namespace(sets).bitwise_count(sets).astype(np.int32)


def lowest(sets: Array) -> Array:
    """Each set cut down to its first piece."""
    return sets ^ (sets & (namespace(sets).maximum(sets, 1) - 1))


@functools.cache
def _leading(count: int, ndim: int) -> np.ndarray:
    return singletons(count).reshape(-1, *[1] * ndim)
