"""The urgent cells in more detail: the very lines that each two share, and what lies around."""

import functools
import itertools
from operator import add
from typing import NamedTuple

import numpy as np

from games.arrays import Array, lookup, materialised, namespace, padded
from games.bitsets import keep
from games.k_in_a_row.bitboards import DIRECTIONS
from games.k_in_a_row.tallies import BITS, Board, Position, count, place_of, tallies
from games.k_in_a_row.urgent_cells import Chosen, most_urgent, patterns_and_room, role
from games.lanes import in_lanes
from games.parts.inputs import LinkedCells

_FIELDS = np.arange(0, 32, BITS, dtype=np.uint32)  # the lowest bit of each count in a tally
# The usual number of lines through a cell, and on a whole board, by the stones that they lack.
_AT_A_CELL, _ON_A_BOARD = {2: 2, 3: 4, 4: 8}, {2: 8, 3: 60, 4: 250}
_USUAL_STONES = 60
# A cell counts each side's stones in these rings around it. They are squares of distances.
_RINGS, _REACH = ((1,), (2,), (5,), (4, 8)), 2
_KNIGHT = 5
# For each count of a pair's tally, the weight of a line and the most that count. No line that
# lacks one stone joins two cells. So those places say whether they touch, or are a knight apart.
_WEIGHTS = np.array([0.4, 1.0, 0.35, 0.15] * 2, np.float32)
_MOST = np.array([1, 1, 15, 15] * 2, np.float32)


class _Seen(NamedTuple):
    cells: Array
    is_used: Array
    lines: Array
    ahead: Array  # [4, k - 1, N]: a tally of the lines that go on to the cell 1, 2, ... steps ahead
    rings: Array  # [N]: in the counts of a tally
    totals: Array  # those of `_ON_A_BOARD` for each side, and then the stones


def linked_cells(board: Board, position: Position) -> LinkedCells:
    xp, seen = namespace(position), in_lanes(_seen, board, state=position)
    chosen, (row, col) = Chosen(*seen[:3]), materialised(divmod(seen.cells, board.grid.cols))
    places, usual = np.array(
        [(place_of(side, x), n) for side in (0, 1) for x, n in _AT_A_CELL.items()], np.uint32
    ).T
    features = [
        patterns_and_room(board, chosen, row, col),
        sum(_counts(tally[:, None], places) for tally in seen.lines) / usual.astype(np.float32),
        _counts(seen.rings[:, None], _FIELDS) / 2,
    ]
    scales = np.array([*_ON_A_BOARD.values()] * 2 + [_USUAL_STONES], np.float32)
    overall = [xp.sqrt(seen.totals.astype(np.float32) / scales), role(board, position)]
    return LinkedCells(
        features=xp.concatenate(features, axis=1),
        links=_links(board, seen, row, col),
        overall=xp.concatenate(overall),
        cells=seen.cells,
        is_used=seen.is_used.astype(np.float32),
    )


def _seen(board: Board, position: Position) -> _Seen:
    xp, found = namespace(position), tallies(board, position)
    chosen = most_urgent(board, position, found)
    totals = [
        functools.reduce(add, count(found.lines, side, lacking)).sum(axis=0, dtype=np.uint32)
        for side in (0, 1)
        for lacking in _ON_A_BOARD
    ]
    totals.append((~found.is_empty).sum(axis=0, dtype=np.uint32))
    rings = keep(chosen.is_used, lookup(_rings(board, position), chosen.cells))
    return _Seen(*chosen, _ahead(board, found.starts, chosen.cells), rings, xp.stack(totals))


def _steps(board: Board) -> list[int]:
    return [up * board.grid.cols + right for up, right in DIRECTIONS]


def _ahead(board: Board, starts: Array, cells: Array) -> Array:
    """Tallies the lines through each cell that go on to the cell 1, 2, ... steps ahead.

    A step back over the side of the board comes to a cell at which no such line starts.
    """
    xp, found = namespace(cells), []
    for tally, step in zip(materialised(starts), _steps(board), strict=True):
        behind = (cells - back * step for back in range(max(board.k - 1, 1)))
        lines = (xp.where(x < 0, np.uint32(0), lookup(tally, xp.maximum(x, 0))) for x in behind)
        found.append(xp.stack([*itertools.accumulate(lines)][::-1]))
    return xp.stack(found)


def _rings(board: Board, position: Position) -> Array:
    rows, cols = board.grid
    own, other = (position.stones[:, :, None] >> np.arange(cols, dtype=np.uint32)[:, None]) & 1
    margins = (_REACH, _REACH), (_REACH, _REACH), (0, 0)
    stones = materialised(padded(own | other << place_of(1, 1), margins))
    around = (
        stones[row : row + rows, col : col + cols] << (BITS * number)
        for row, col in np.ndindex(2 * _REACH + 1, 2 * _REACH + 1)
        for number, ring in enumerate(_RINGS)
        if (row - _REACH) ** 2 + (col - _REACH) ** 2 in ring
    )
    return materialised(functools.reduce(add, around).reshape(rows * cols, -1))


def _links(board: Board, seen: _Seen, row: Array, col: Array) -> Array:
    xp, gaps = namespace(row), seen.cells - seen.cells[:, None]
    one_way = functools.reduce(
        add,
        (
            keep(gaps == distance * step, tally[:, None])
            for step, ahead in zip(_steps(board), seen.ahead, strict=True)
            for distance, tally in enumerate(ahead, start=1)
        ),
    )
    one_way, square = materialised(one_way), (row - row[:, None]) ** 2 + (col - col[:, None]) ** 2
    touches, is_knight = (x.astype(np.uint32) for x in (square <= 2, square == _KNIGHT))
    pairs = (one_way + one_way.T) | touches | is_knight << place_of(1, 1)
    pairs = keep(seen.is_used & seen.is_used[:, None] & (square > 0), pairs)
    counts = _counts(materialised(pairs)[:, None], _FIELDS[:, None])
    return xp.minimum(counts, _MOST[:, None]) * _WEIGHTS[:, None]


def _counts(tally: Array, places: np.ndarray) -> Array:
    return ((tally >> places) & (2**BITS - 1)).astype(np.float32)
