"""The few cells that a network need look at, and the patterns that the tallies show at each."""

import functools
from typing import NamedTuple

import numpy as np

from games.arrays import Array, largest, lookup, materialised, namespace
from games.bitsets import keep
from games.grid import Grid
from games.k_in_a_row.tallies import (
    BITS,
    MOST_LACKING,
    RENJU,
    Board,
    Position,
    Tallies,
    count,
    forbidden_cells,
    place_of,
    tallies,
)
from games.lanes import in_lanes
from games.parts.inputs import UrgentCells

# What a line adds to its cells' urgency, by the stones that it lacks.
_URGENCY = {1: 4096, 2: 128, 3: 12, 4: 2}
# How strongly a line joins its cells, likewise.
_BOND = {1: 1.0, 2: 1.0, 3: 0.5, 4: 0.15}
# A direction's pattern: the stones that its best lines lack, and at least how many such there are.
_PATTERNS = ((1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (3, 3), (4, 1), (4, 2), (4, 3), (4, 4))
# With 48, training on 15x15 gains no more in the same time. Stored weights depend on this number.
CELLS = 32
_ROOM = np.array([1, 2, 4, 7], np.float32)  # distances from the edge that a cell tells apart


class Chosen(NamedTuple):
    cells: Array  # [N]
    is_used: Array  # [N]
    lines: Array  # [4, N]: their tallies


def urgent_cells(board: Board, position: Position) -> UrgentCells:
    """Chooses the most urgent cells and describes them.

    No feature depends on how the board faces, and cells that tie for last are all left out.
    """
    chosen = cells, is_used, lines = in_lanes(_chosen, board, state=position)
    row, col = materialised(divmod(cells, board.grid.cols))
    own, other = (_links(board.k, row, col, lines, side) for side in range(2))
    features = patterns_and_room(board, chosen, row, col)
    return UrgentCells(
        features, own, other, cells, is_used.astype(np.float32), role(board, position)
    )


def _chosen(board: Board, position: Position) -> Chosen:
    return most_urgent(board, position, tallies(board, position))


def most_urgent(board: Board, position: Position, found: Tallies) -> Chosen:
    """Chooses the cells whose open lines matter most, with the games in lanes."""
    xp, lines, is_empty = namespace(position), found.lines, found.is_empty
    if board.rule == RENJU:  # Black's lines count for nothing at a point that Black may not take.
        half = np.uint32(2 ** place_of(1, 1) - 1)
        whites = xp.where(position.black_moves, ~half, half)
        lines = xp.where(forbidden_cells(board, position), lines & whites, lines)
    size = len(is_empty)
    urgency = sum(
        worth * (count(tally, 0, lacking) + count(tally, 1, lacking))
        for tally in lines
        for lacking, worth in _URGENCY.items()
    )
    score = xp.where(is_empty, 128 * xp.minimum(urgency, 2**14) + _centrality(board.grid), 0)
    keys = materialised(512 * score + np.arange(size, dtype=np.uint32)[:, None])
    best = largest(keys, min(CELLS + 1, size))
    scores, cells = best >> 9, (best & 511).astype(np.int32)
    cells, is_used = cells[:CELLS], scores[:CELLS] > (scores[-1] if size > CELLS else 0)
    return Chosen(cells, is_used, keep(is_used, lookup(lines, cells)))


@functools.cache
def _centrality(grid: Grid) -> np.ndarray:
    """Ranks the cells by how near the centre they lie, as uint32[cells, 1] below 128."""
    off_centre = sum(abs(2 * x - x.max()) for x in np.indices(grid))
    return np.reshape(127 - off_centre, (-1, 1)).astype(np.uint32)


def patterns_and_room(board: Board, chosen: Chosen, row: Array, col: Array) -> Array:
    """Describes each cell by its patterns and its distance from the edge: float32[N, features]."""
    xp, (rows, cols) = namespace(row), board.grid
    to_edge = xp.minimum(xp.minimum(row, rows - 1 - row), xp.minimum(col, cols - 1 - col))
    room = xp.minimum(to_edge[:, None], _ROOM) / _ROOM * chosen.is_used[:, None]
    return xp.concatenate([_patterns(chosen.lines), room], axis=1, dtype=np.float32)


def role(board: Board, position: Position) -> Array:
    xp = namespace(position)
    hindered = xp.where(position.black_moves, 1, -1) if board.rule == RENJU else 0
    return xp.full(1, hindered, np.float32)


def _patterns(lines: Array) -> Array:
    """`[N, 2 patterns]`: in how many directions each side has each."""
    side, lacking, least = np.array([(side, *x) for side in (0, 1) for x in _PATTERNS], np.uint32).T
    place = place_of(side, lacking)
    better = (np.uint32(1) << place) - (np.uint32(1) << place_of(side, 1))
    found = (
        (((tally >> place) & (2**BITS - 1) >= least) & (tally & better == 0)).astype(np.float32)
        for tally in lines[:, :, None]
    )
    return sum(found)


def _links(k: int, row: Array, col: Array, lines: Array, side: int) -> Array:
    """Joins two cells within one line's reach, as strongly as the weaker is along it."""
    xp = namespace(lines)
    bonds = link = xp.zeros((), np.float32)
    for lacking in range(MOST_LACKING, 0, -1):
        bonds = xp.where(count(lines, side, lacking) > 0, np.float32(_BOND[lacking]), bonds)
    up, right = row - row[:, None], col - col[:, None]
    directions = up == 0, right == 0, up == right, up == -right
    for is_along, bond in zip(directions, materialised(bonds), strict=True):
        link = xp.where(is_along, xp.minimum(bond, bond[:, None]), link)
    distance = xp.maximum(abs(up), abs(right))
    return xp.where((distance > 0) & (distance < k), link, np.float32(0))
