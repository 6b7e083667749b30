"""What the `board` network sees of pgx's games, where their observations suit it badly.

Most of those are the last eight positions, of which the rules need little. And chess and shogi
number their squares in another order than they show them, while the network takes action
numbers to follow its cells.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from games.arrays import Array, namespace
from games.pgx_adapter import connect_four

_MOST_LIBERTIES = 3  # that have a plane of their own


def _go(inner: Any, seen: Array) -> Array:
    """Shows two positions, the colour, a pass, and the chains that are short of liberties."""
    xp, size = namespace(seen), len(seen)
    chains = abs(inner._x.board).astype(np.int16)  # Each has a number, and an empty point 0.
    around = xp.pad(chains.reshape(size, size), 1)
    neighbours = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    up, down, left, right = (xp.where(chains == 0, x.ravel(), 0)[:, None] for x in neighbours)
    is_liberty = (up == chains) | (down == chains) | (left == chains) | (right == chains)
    liberties = (is_liberty.astype(np.float32).sum(axis=0) * (chains > 0)).reshape(size, size, 1)
    has_passed = xp.full((size, size, 1), inner._x.consecutive_pass_count > 0)
    short = liberties == 1 + np.arange(_MOST_LIBERTIES)
    return xp.concatenate([seen[..., :4], seen[..., -1:], has_passed, short], axis=-1)


def _pieces(seen: Array, kinds: int, others: list[int]) -> Array:
    """Shows where each side's pieces are, each of their kinds, and some other planes."""
    xp = namespace(seen)
    sides = (seen[..., first : first + kinds].sum(axis=-1, keepdims=True) for first in (0, kinds))
    return xp.concatenate([*sides, seen[..., : 2 * kinds], seen[..., others]], axis=-1)


def _chess(inner: Any, seen: Array) -> Array:
    """Keeps the present, whether it is a repetition, and the counts and rights after the past."""
    return _pieces(seen, 6, [13, *range(8 * 14, seen.shape[-1])])[::-1].swapaxes(0, 1)


def _shogi(inner: Any, seen: Array) -> Array:
    """Keeps it all. The opponent's 14 kinds of piece follow 17 planes of what the mover attacks."""
    xp, kinds = namespace(seen), np.arange(14)
    sides = (seen[..., first + kinds].sum(axis=-1, keepdims=True) for first in (0, 31))
    return xp.concatenate([*sides, seen], axis=-1)[:, ::-1].swapaxes(0, 1)


def _animal_shogi(inner: Any, seen: Array) -> Array:
    """Keeps the present with its hands, whether it is a repetition, and the count of moves."""
    return _pieces(seen, 5, [*range(10, 22), 23, -1])[:, ::-1].swapaxes(0, 1)


# From pgx's state and its observation.
PLANES: dict[str, Callable[[Any, Array], Array]] = {
    "connect_four": connect_four.planes,
    "go_9x9": _go,
    "go_19x19": _go,
    "chess": _chess,
    "gardner_chess": _chess,
    "shogi": _shogi,
    "animal_shogi": _animal_shogi,
}
