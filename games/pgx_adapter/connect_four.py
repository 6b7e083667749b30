"""The threats in pgx's Connect Four, for the `board` network and for the search."""

from typing import Any

import numpy as np

from games.arrays import Array, namespace
from games.game import Tactics
from games.grid import Grid
from games.k_in_a_row.lines import lines_of

_GRID = Grid(6, 7)


def planes(inner: Any, seen: Array) -> Array:
    """Shows the stones, the open lines through each cell, and where the next stone would land.

    The last plane is the rows that fall to the mover if each player answers in the same column.
    """
    xp, (lines, landing) = namespace(seen), _survey(inner)
    shown = xp.concatenate([lines[:, 0] > 0, lines[:, 1] / 2, lines[:, 2] / 4, landing[None]])
    own_rows = xp.broadcast_to(np.arange(_GRID.rows)[:, None] % 2 != inner._x.color, _GRID)
    return xp.concatenate([seen, xp.moveaxis(shown, 0, -1), own_rows[..., None]], axis=-1)


def tactics(inner: Any) -> Tactics:
    """Keeps the moves that win at once, or else those that leave the opponent no such move."""
    xp, (lines, landing) = namespace(inner._x), _survey(inner)
    ours, theirs = lines[:, 0] > 0
    legal, wins, blocks = (x.any(axis=0) for x in (landing, ours & landing, theirs & landing))
    is_below_theirs = (theirs[:-1] & landing[1:]).any(axis=0)
    safe = legal & ~is_below_theirs & (blocks.sum() == blocks)
    can_win, has_no_safe_move = wins.any(), ~safe.any()
    return Tactics(
        moves=xp.where(can_win, wins, safe | (legal & has_no_safe_move)),
        proven=can_win | has_no_safe_move,
        value=xp.where(can_win, 1, xp.where(has_no_safe_move, -1, 0)).astype(np.float32),
    )


def _survey(inner: Any) -> tuple[Array, Array]:
    """Counts by side the lines that lack 1, 2, ... stones, and finds each column's lowest gap."""
    xp, board, mover = namespace(inner._x), inner._x.board, inner._x.color
    stones = xp.stack([board == mover, board == 1 - mover]).astype(np.float32)
    lines = lines_of(_GRID, 4, False).through_cells(stones).reshape(2, -1, *_GRID)
    empty = (board < 0).reshape(_GRID)
    return lines, empty & ~xp.pad(empty[1:], ((0, 1), (0, 0)))
