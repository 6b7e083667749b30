"""The features of a move that linear Q weighs. Each is float32[num_actions]."""

import functools
from collections.abc import Callable, Iterator
from operator import add

import numpy as np

from games.advice import MoveFeatures
from games.arrays import Array, materialised, namespace, padded
from games.halma.board import Board, State
from games.halma.progress import by_action, standing, strides

STARTING_WEIGHTS = {
    "share_in_goal": 2000.0,
    "mean_distance": -800.0,
    "distance_gained": 500.0,
    "direction": 300.0,
    "jump": 100.0,
    "reaches_goal": 1500.0,
    "backwards": -1000.0,
    "leaves_home": 200.0,
}
# The eight are blind to what a move prepares. These describe the position after it.
FORMATION = ("off_diagonal", "spread", "own_hops", "opposing_hops")

_FORWARD = ((0, 1), (1, 0), (1, 1))


def classic(board: Board) -> MoveFeatures:
    return MoveFeatures(STARTING_WEIGHTS, functools.partial(_progress, board))


def extended(board: Board) -> MoveFeatures:
    return MoveFeatures(
        STARTING_WEIGHTS | dict.fromkeys(FORMATION, 0.0),
        lambda state: _progress(board, state) + _formation(board, state),
    )


def _progress(board: Board, state: State) -> list[Array]:
    """Computes the features of `STARTING_WEIGHTS`. The first two are of the next position."""
    xp, span = namespace(state), 2 * board.size
    now, move = standing(board, state), strides(board, state)
    outside = ~now.in_goal[0]
    count, total = xp.sum(outside), xp.sum(now.distance[0] * outside)
    shortened = xp.where(move.arrives, now.distance[0, :, None], move.gain * outside[:, None])

    def position(count: Array, total: Array) -> tuple[Array, Array]:
        return 1 - count / board.pieces, total / xp.maximum(count, 1) / span

    after = position(count - move.arrives, total - shortened)
    of_move = (move.gain / span, move.forward / span, move.jumps, move.arrives, move.gain < 0)
    of_position = map(by_action, after, position(count, total))
    return [*of_position, *map(by_action, (*of_move, move.leaves_home))]


def _formation(board: Board, state: State) -> list[Array]:
    """Mean squares of the pieces' offsets, from the diagonal and from their middle; and hops."""
    xp, cells = namespace(state), (board.rows.ravel(), board.cols.ravel())

    def mean(measure: Callable[[Array, Array], Array]) -> Array:
        now = measure(*state.position[:, 0])
        return by_action(xp.sum(now) - now[:, None] + measure(*cells), xp.sum(now)) / board.pieces

    off_diagonal = mean(lambda rows, cols: (rows - cols) ** 2)
    spread = mean(lambda rows, cols: (rows + cols) ** 2) - mean(add) ** 2
    hops = (by_action(*side) / (2 * board.size) for side in _hops_ahead(board, state))
    return [off_diagonal * 4 / board.cells, spread / board.cells, *hops]


def _hops_ahead(board: Board, state: State) -> Iterator[tuple[Array, Array]]:
    """For each side, what its single forward hops would gain in all: after each move, and now."""
    xp, size = namespace(state), board.size
    rows, cols = state.position[..., None, None]
    each = (rows == board.rows) & (cols == board.cols)
    # A board for each of the mover's pieces, with that piece lifted off.
    own, other = xp.any(each[0], axis=0) & ~each[0], xp.any(each[1], axis=0)[None]
    planes = own, other, own | other, ~(own | other)
    own, other, taken, free = materialised(
        tuple(padded(x, ((0, 0), (2, 2), (2, 2))) for x in planes)
    )

    for side, sign in ((own, 1), (other, -1)):
        lifted, added = 0, 0
        for up, right in _FORWARD:

            def at(plane: Array, steps: int, way: tuple = (sign * up, sign * right)) -> Array:
                row, col = (2 + steps * part for part in way)
                return plane[:, row : row + size, col : col + size].astype(np.int32)

            gain = 2 * (up + right)
            lifted += gain * at(side, 0) * at(taken, 1) * at(free, 2)
            # Put down, the piece can be hopped over, takes a landing place, and can hop itself.
            added += gain * (at(side, -1) * at(free, 1) - at(side, -2) * at(taken, -1))
            added += gain * at(taken, 1) * at(free, 2) * (side is own)
        after = materialised(xp.sum(lifted, axis=(1, 2), keepdims=True) + added)
        yield after.reshape(board.pieces, -1), xp.sum(after[0] * each[0, 0])
