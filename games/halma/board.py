"""The board's camps and distances, and the state.

Everything is seen from the mover's side: its camp is at cell 0 and its goal at the last cell, so
for the second player the board is turned half a circle.
"""

import functools
from typing import NamedTuple

import numpy as np

from games.arrays import Array

# Row by row from the corner, for each number of pieces.
CAMP_WIDTHS = {4: (2, 2), 10: (4, 3, 2, 1), 15: (5, 4, 3, 2, 1), 19: (5, 5, 4, 3, 2)}
DIRECTIONS = tuple((up, right) for up in (-1, 0, 1) for right in (-1, 0, 1) if up or right)
NO_CELL = -1


class State(NamedTuple):
    position: Array  # int32[2, 2, pieces]: rows and columns, of the mover's and the opponent's
    moves: Array  # uint32[cells]: the set of the mover's pieces that may go to each cell
    last_move: Array  # int32[2, 2]: rows and columns of its two ends; negative after a pass
    own_move: Array  # int32[2, 2]: likewise the move before it, which was the mover's
    ply: Array  # int32
    player: Array  # int8
    outcome: Array  # int8


class Board:
    def __init__(self, size: int, pieces: int) -> None:
        self.size, self.pieces, self.cells = size, pieces, size * size
        self.rows, self.cols = np.indices((size, size), dtype=np.int32)
        self.widths = CAMP_WIDTHS[pieces]
        self.camp = self.in_camp(self.rows, self.cols)
        self.goal = self.camp[::-1, ::-1]

    def in_camp(self, rows: Array, cols: Array) -> Array:
        inside = (rows == 0) & (cols < self.widths[0])
        for row, width in enumerate(self.widths[1:], start=1):
            inside = inside | ((rows == row) & (cols < width))
        return inside

    def in_goal(self, rows: Array, cols: Array) -> Array:
        return self.in_camp(self.turned(rows), self.turned(cols))

    def turned(self, coordinates: Array) -> Array:
        """Gives coordinates as the other player sees them."""
        return self.size - 1 - coordinates


board_of = functools.cache(Board)
