"""The best few of a position's actions, for NumPy and JAX alike."""

import functools

import numpy as np

from games.arrays import Array, largest, lookup, materialised, namespace

_GROUP = 16  # actions, of which only the best is looked at first


def best_moves(scores: Array, width: int) -> Array:
    """`ranked`, except that with none left out they keep their order."""
    if width == scores.shape[1]:
        return namespace(scores).broadcast_to(np.arange(width, dtype=np.int32), scores.shape)
    return ranked(scores, width)


def ranked(scores: Array, width: int) -> Array:
    """The actions `[B, width]` with the best scores, best first.

    Each score becomes an integer with its action in the lowest bits. So scores that differ only
    in those bits count as equal.
    """
    xp, num_actions = namespace(scores), scores.shape[1]
    low_bits = np.uint32(2 ** (num_actions - 1).bit_length() - 1)
    bits = scores.T.view(np.uint32)
    ordered = xp.where(bits >> 31 == 1, ~bits, bits | np.uint32(2**31))
    keys = (ordered | low_bits) - xp.arange(num_actions, dtype=np.uint32)[:, None]

    def best_actions(keys: Array) -> Array:
        return (~largest(keys, width) & low_bits).astype(np.int32)

    if num_actions > 4 * _GROUP * width:
        # The best actions all lie in the groups that have the best maxima.
        groups = -(-num_actions // _GROUP)
        keys = xp.pad(keys, ((0, groups * _GROUP - num_actions), (0, 0)))
        keys = materialised(keys).reshape(_GROUP, groups, -1)
        maxima = materialised(functools.reduce(xp.maximum, keys))
        keys = lookup(keys, best_actions(maxima) % groups).reshape(_GROUP * width, -1)
    return best_actions(keys).T


def likeliest(logits: Array, allowed: Array) -> Array:
    """The best allowed action in each row, by one pass: its number rides in the lowest bits."""
    xp, low_bits = namespace(logits), np.uint32(2 ** (logits.shape[1] - 1).bit_length() - 1)
    # Near 0 the bits would make a number so small that it is rounded away.
    bits = xp.where(abs(logits) < 1e-30, 1e-30, logits).view(np.uint32)
    numbered = (bits & ~low_bits) | xp.arange(logits.shape[1], dtype=np.uint32)
    keys = xp.where(allowed, numbered.view(np.float32), -np.inf)
    best = keys.max(axis=1).view(np.uint32)
    return (best & low_bits).astype(np.int32)
