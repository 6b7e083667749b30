"""Steps, chains of hops, and the end of the game. Arrays end in an axis of games.

A board is `[size, size]`, and holds in each cell a set of one side's pieces.
"""

from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from games.arrays import Array, materialised, namespace, padded, pick, settle
from games.bitsets import keep, pack, size, union
from games.halma.board import DIRECTIONS, Board, State


class Analysis(NamedTuple):
    moves: Array
    arrived: Array  # bool[2]: whether the mover, and the opponent, has filled its goal


def analyse(board: Board, state: State) -> Analysis:
    own, other = occupants(board, state.position)
    occupied = materialised((own | other) != 0)
    return Analysis(legal_moves(board, own, occupied), arrived(board, state))


def arrived(board: Board, state: State) -> Array:
    """bool[2]: whether each side's goal is full, with at least one piece of its own."""
    xp, (rows, cols) = namespace(state), state.position
    own_goal, other_goal = (
        materialised(xp.sum(area(rows, cols), axis=1, dtype=np.int32))
        for area in (board.in_goal, board.in_camp)
    )
    is_full = [counts[0] + counts[1] == board.pieces for counts in (own_goal, other_goal)]
    return xp.stack([is_full[0] & (own_goal[0] > 0), is_full[1] & (other_goal[1] > 0)])


def occupants(board: Board, position: Array) -> Array:
    """uint32[2, size, size]: each side's pieces."""
    in_row, in_col = (
        pack(axis.swapaxes(0, 1)[:, :, None] == np.arange(board.size, dtype=np.int32)[:, None])
        for axis in position
    )
    return materialised(in_row[:, :, None] & in_col[:, None])


def legal_moves(board: Board, own: Array, occupied: Array) -> Array:
    """The pieces that may go to each cell. None leaves its goal, and none returns to its camp."""
    in_goal, in_camp = (union(_within(area, own)) for area in (board.goal, board.camp))
    barred = keep(~board.goal[..., None], in_goal) | keep(board.camp[..., None], ~in_camp)
    return materialised(reachable(own, occupied) & ~barred)


def reachable(own: Array, occupied: Array) -> Array:
    """The pieces that a step or a chain of hops takes to each empty cell.

    Hops go two cells at a time, so no chain passes over its own start. All the pieces can
    therefore spread through the one board together.
    """
    hurdles = [materialised(beside & ~occupied) for beside in behind(occupied, 1)]

    def hop(reached: Array) -> Array:
        return reduce(or_, map(keep, hurdles, behind(reached, 2)), reached)

    return keep(~occupied, reduce(or_, behind(own, 1), settle(hop, own)))


def behind(cells: Array, distance: int) -> list[Array]:
    """For each direction, what lies this far back from each cell; zero off the board."""
    margin = (distance, distance)
    wider = materialised(padded(cells, (margin, margin, (0, 0))))
    starts = ((distance * (1 - up), distance * (1 - right)) for up, right in DIRECTIONS)
    return [wider[row : row + len(cells), col : col + len(cells)] for row, col in starts]


def _within(area: np.ndarray, cells: Array) -> Array:
    return pick(cells.reshape(area.size, -1), np.flatnonzero(area))


def winning_moves(board: Board, state: State) -> Array:
    """uint32[cells]: the pieces that fill the goal's last empty cell from outside it."""
    inside = pack(board.in_goal(*state.position).swapaxes(0, 1))
    is_last = size(inside).sum(axis=0) == board.pieces - 1
    return keep(is_last & board.goal.reshape(-1, 1), state.moves & ~inside[0])
