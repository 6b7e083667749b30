"""For each empty cell and direction, the open lines through it, by the stones that they lack.

A line is k cells in a row, and is open for a side that can still win by filling it. Counting what
it lacks, and not what it holds, gives the same meaning for every k. The board is laid out as one
row with walls in it, so that each direction is a fixed step. Arrays end in an axis of games.
"""

import functools
from operator import add
from typing import NamedTuple

import numpy as np

from games.arrays import Array, materialised, namespace, padded
from games.bitsets import keep
from games.grid import Grid

# A tally has four bits for each side and each number of lacking stones. Lines that hold a stone
# but lack more than the most are counted with those.
MOST_LACKING, BITS = 4, 4
FREESTYLE, RENJU, CARO = RULES = "freestyle", "renju", "caro"

_OWN, _OTHER, _WALL = 1, 1 << 8, 1 << 16  # so that one sum over a line counts all three


class Board(NamedTuple):
    grid: Grid
    k: int
    exact: bool
    rule: str


class Position(NamedTuple):
    stones: Array  # uint32[2, rows]: bitboards of the mover and of the opponent
    # Only in renju:
    black_moves: Array = None
    forbidden: Array = None  # uint32[rows]


class Tallies(NamedTuple):
    lines: Array  # uint32[4, cells]
    is_empty: Array  # bool[cells]
    is_open: Array  # bool: whether either side can still win
    shuts: Array  # in caro, [cells]: the opponent's fours that a stone there closes at both ends
    starts: Array  # uint32[4, cells]: the one line that starts at each cell, be that empty or not


def place_of(side: Array, lacking: Array) -> Array:
    """The lowest bit of a count. Side 0 is the mover."""
    return BITS * (MOST_LACKING * side + lacking - 1)


def count(tally: Array, side: int, lacking: int) -> Array:
    return (tally >> place_of(side, lacking)) & (2**BITS - 1)


def forbidden_cells(board: Board, position: Position) -> Array:
    columns = np.arange(board.grid.cols, dtype=np.uint32)[:, None]
    by_row = (position.forbidden[:, None] >> columns) & 1 == 1
    return by_row.reshape(-1, by_row.shape[-1])


def tallies(board: Board, position: Position) -> Tallies:
    stones, (rows, cols), k = position.stones, board.grid, board.k
    xp, black_moves = namespace(stones), position.black_moves
    # The stones, as bits of a cell, that spoil a line of their own side by lying beside it.
    spoilers = xp.where(black_moves, _OWN, _OTHER) if board.rule == RENJU else _OWN | _OTHER
    width = cols + 1
    steps, length, reach = (1, width, width + 1, width - 1), rows * width, k * (width + 1)
    own, other = ((stones[:, :, None] >> np.arange(width, dtype=np.uint32)[:, None]) & 1).astype(
        np.int32
    )
    walls = np.int32(_WALL) * (np.arange(width) == cols)[:, None]
    cells = materialised((own * _OWN + other * _OTHER + walls).reshape(length, -1))
    walled = materialised(padded(cells, ((reach, reach), (0, 0)), _WALL))

    def along(step: int, place: int) -> Array:
        """For the line that starts at each cell, what it has at one place."""
        return walled[reach + place * step :][:length]

    def held(step: int) -> Array:
        return functools.reduce(add, (along(step, place) for place in range(k)))

    def starting(step: int) -> tuple[Array, Array]:
        before, beyond = along(step, -1), along(step, k)
        spoilt = (before | beyond) & spoilers if board.exact or board.rule == RENJU else 0
        if board.rule == CARO:
            both = before & beyond
            spoilt = spoilt | (both & _OWN) * _OTHER | (both & _OTHER) // _OTHER
        return _tally(held(step), spoilt, k)

    def shutting(step: int) -> Array:
        """Finds where a stone shuts a four that has the mover's stone at its other end."""
        is_four = held(step) == (k - 1) * _OTHER
        before, beyond = (
            (is_four & (along(step, end) == _OWN)).astype(np.int32) for end in (k, -1)
        )
        ends = padded(xp.stack([before, beyond]), ((0, 0), (reach, reach), (0, 0)))
        return ends[0, reach + step :][:length] + ends[1, reach - k * step :][:length]

    each, opens = zip(*map(starting, steps), strict=True)
    starts = materialised(padded(materialised(xp.stack(each)), ((0, 0), (reach, 0), (0, 0))))
    through = (
        functools.reduce(add, (lines[reach - place * step :][:length] for place in range(k)))
        for lines, step in zip(starts, steps, strict=True)
    )

    def on_board(x: Array) -> Array:
        by_row = x.reshape(*x.shape[:-2], rows, width, -1)
        return by_row[..., :cols, :].reshape(*x.shape[:-2], rows * cols, -1)

    is_empty = cells == 0
    lines = materialised(xp.stack([keep(is_empty, x) for x in through]))
    is_open = xp.any(materialised(functools.reduce(xp.logical_or, opens)), axis=0)
    shuts = on_board(sum(map(shutting, steps)) * is_empty) if board.rule == CARO else None
    return Tallies(on_board(lines), on_board(is_empty), is_open, shuts, on_board(starts[:, reach:]))


def _tally(held: Array, spoilt: Array, k: int) -> tuple[Array, Array]:
    """What one line adds to the tallies of its cells, and whether it is open at all."""
    xp, tally, is_open = namespace(held), np.uint32(0), False
    for side, unit in enumerate((_OWN, _OTHER)):
        stones = (held >> 8 * side) & 0xFF
        is_free = (held == stones * unit) & (spoilt & unit == 0) & (stones < k)
        place = place_of(side, xp.clip(k - stones, 1, MOST_LACKING)).astype(np.uint32)
        counts = is_free & (stones >= (k > MOST_LACKING))
        tally, is_open = tally | (counts.astype(np.uint32) << place), is_open | is_free
    return tally, is_open
