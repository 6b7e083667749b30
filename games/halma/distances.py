"""How far each side has to go. Arrays end in an axis of games."""

import numpy as np

from games.arrays import Array, materialised, namespace
from games.halma.board import Board, State

# The distance of a piece once its side holds the whole goal.
ARRIVED = -20
# Distances are whole multiples of this. Their float32 sums are then exact in any order, so that
# equal positions tie.
_GRAIN = 2**-14


def own_views(board: Board, state: State) -> tuple[Array, Array]:
    """Rows and columns `[2, pieces]`, each side's as that side sees the board."""
    is_other = np.arange(2)[:, None, None] == 1
    rows, cols = materialised(
        namespace(state).where(is_other, board.turned(state.position), state.position)
    )
    return rows, cols


def king_lead(board: Board, state: State) -> Array:
    """By how many king's moves the mover's pieces are nearer to their goal's corner, in all."""
    xp = namespace(state)
    own, other = xp.sum(xp.minimum(*own_views(board, state)), axis=1)
    return own - other


def to_open_goal(board: Board, state: State) -> Array:
    """float32[2, pieces]: the Euclidean distance to the farthest goal cell that its side lacks."""
    xp = namespace(state)
    rows, cols = own_views(board, state)
    goal_rows, goal_cols = np.argwhere(board.goal).astype(np.int32).T[..., None, None, None]
    squares = materialised((rows - goal_rows) ** 2 + (cols - goal_cols) ** 2)
    is_open = materialised(xp.min(squares, axis=2, keepdims=True) > 0)
    farthest = materialised(xp.max(xp.where(is_open, squares, 0), axis=0))
    distance = xp.round(xp.sqrt(farthest.astype(np.float32)) / _GRAIN) * _GRAIN
    return xp.where(farthest > 0, distance, ARRIVED)


def score(board: Board, state: State) -> Array:
    """The mover's distance score, less the opponent's."""
    own, other = -namespace(state).sum(to_open_goal(board, state), axis=1)
    return own - other
