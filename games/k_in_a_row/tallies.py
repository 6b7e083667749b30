"""For each empty cell and direction, the open lines through it, by the stones that they lack.

A line is k cells in a row, and is open for a side that can still win by filling it. Counting what
it lacks, and not what it holds, gives the same meaning for every k. The board is laid out as one
row with walls in it, so that each direction is a fixed step. Arrays end in an axis of games.
"""

import functools
from operator import add
from typing import NamedTuple

import numpy as np

from games.arrays import Array, namespace, stored
from games.grid import Grid

# A tally has four bits for each side and each number of lacking stones. Lines that hold a stone
# but lack more than the most are counted with those.
MOST_LACKING, BITS = 4, 4

_OWN, _OTHER, _WALL = 1, 1 << 8, 1 << 16  # so that one sum over a line counts all three


class Board(NamedTuple):
    grid: Grid
    k: int
    exact: bool


class Tallies(NamedTuple):
    lines: Array  # uint32[4, cells]
    is_empty: Array  # bool[cells]
    is_open: Array  # bool: whether either side can still win


def place_of(side: Array, lacking: Array) -> Array:
    """The lowest bit of a count. Side 0 is the mover."""
    return BITS * (MOST_LACKING * side + lacking - 1)


def count(tally: Array, side: int, lacking: int) -> Array:
    return (tally >> place_of(side, lacking)) & (2**BITS - 1)


def tallies(board: Board, stones: Array) -> Tallies:
    """From bitboards uint32[2, rows]."""
    xp, (rows, cols), k = namespace(stones), board.grid, board.k
    width = cols + 1
    steps, length, reach = (1, width, width + 1, width - 1), rows * width, k * (width + 1)
    own, other = ((stones[:, :, None] >> np.arange(width, dtype=np.uint32)[:, None]) & 1).astype(
        np.int32
    )
    walls = np.int32(_WALL) * (np.arange(width) == cols)[:, None]
    cells = stored((own * _OWN + other * _OTHER + walls).reshape(length, -1))
    padded = stored(xp.pad(cells, ((reach, reach), (0, 0)), constant_values=_WALL))

    def starting(step: int) -> tuple[Array, Array]:
        """Of the line that starts at each cell."""

        def along(place: int) -> Array:
            return padded[reach + place * step :][:length]

        held = functools.reduce(add, map(along, range(k)))
        flanks = along(-1) | along(k) if board.exact else 0
        return _tally(held, flanks, k)

    each, opens = zip(*map(starting, steps), strict=True)
    starts = stored(xp.pad(stored(xp.stack(each)), ((0, 0), (reach, 0), (0, 0))))
    through = (
        functools.reduce(add, (lines[reach - place * step :][:length] for place in range(k)))
        for lines, step in zip(starts, steps, strict=True)
    )

    def on_board(x: Array) -> Array:
        by_row = x.reshape(*x.shape[:-2], rows, width, -1)
        return by_row[..., :cols, :].reshape(*x.shape[:-2], rows * cols, -1)

    is_empty = cells == 0
    lines = stored(xp.stack([xp.where(is_empty, x, np.uint32(0)) for x in through]))
    is_open = xp.any(stored(functools.reduce(xp.logical_or, opens)), axis=0)
    return Tallies(on_board(lines), on_board(is_empty), is_open)


def _tally(held: Array, flanks: Array, k: int) -> tuple[Array, Array]:
    """What one line adds to the tallies of its cells, and whether it is open at all."""
    xp, tally, is_open = namespace(held), np.uint32(0), False
    for side, unit in enumerate((_OWN, _OTHER)):
        stones = (held >> 8 * side) & 0xFF
        is_free = (held == stones * unit) & (flanks & unit == 0) & (stones < k)
        place = place_of(side, xp.clip(k - stones, 1, MOST_LACKING)).astype(np.uint32)
        counts = is_free & (stones >= (k > MOST_LACKING))
        tally, is_open = tally | (counts.astype(np.uint32) << place), is_open | is_free
    return tally, is_open
