"""How far the pieces have come, and what each move adds. Distances here are Manhattan."""

from typing import NamedTuple

import numpy as np

from games.arrays import Array, namespace
from games.halma.board import Board, State


class Standing(NamedTuple):
    """Where the pieces stand, in arrays `[2, pieces]`: the mover's and the opponent's."""

    distance: Array  # to the goal's corner
    in_goal: Array
    at_home: Array


class Strides(NamedTuple):
    """What each move does, legal or not, in arrays `[pieces, cells]`."""

    gain: Array  # in distance
    forward: Array  # rows and columns gained, with none taken off for one that is lost
    jumps: Array
    arrives: Array
    leaves_home: Array


def standing(board: Board, state: State) -> Standing:
    is_other = np.arange(2)[:, None] == 1
    rows, cols = namespace(state).where(is_other, board.turned(state.position), state.position)
    distance = board.turned(rows) + board.turned(cols)
    return Standing(distance, board.in_goal(rows, cols), board.in_camp(rows, cols))


def strides(board: Board, state: State) -> Strides:
    xp = namespace(state)
    rows, cols = state.position[:, 0, :, None]
    up, right = board.rows.ravel() - rows, board.cols.ravel() - cols
    return Strides(
        gain=up + right,
        forward=xp.maximum(up, 0) + xp.maximum(right, 0),
        # A chain of hops never ends beside its start.
        jumps=xp.maximum(abs(up), abs(right)) > 1,
        arrives=board.goal.ravel() & ~board.in_goal(rows, cols),
        leaves_home=~board.camp.ravel() & board.in_camp(rows, cols),
    )


def by_action(values: Array, for_pass: Array = 0) -> Array:
    """Lays values `[pieces, cells]` out as float32[num_actions]."""
    xp = namespace(values)
    return xp.concatenate([values.ravel(), xp.asarray(for_pass)[None]], dtype=np.float32)
