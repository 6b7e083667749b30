"""Which cells a game's actions are about, where their number tells."""

import functools
from typing import NamedTuple

from games.grid import Grid
from games.turns import Step, cell_images


class Ends(NamedTuple):
    source: int | None  # the cell that a piece leaves, if one does
    target: int

    def turned(self, grid: Grid, turn: str) -> "Ends":
        images = _cell_images(grid, turn)
        return Ends(None if self.source is None else images[self.source], images[self.target])


class GridMoves(NamedTuple):
    """Actions that are cells, pairs of cells, or cells times directions. A pass may follow."""

    grid: Grid
    per_cell: int
    directions: list[Step]

    @property
    def num_actions(self) -> int:
        return self.grid.rows * self.grid.cols * self.per_cell

    def ends(self, action: int) -> Ends | None:
        """None for the pass, and for a step off the board."""
        if action >= self.num_actions:
            return None
        cell, kind = divmod(action, self.per_cell)
        if not self.directions:
            return Ends(None, cell) if self.per_cell == 1 else Ends(cell, kind)
        (row, col), (down, right) = divmod(cell, self.grid.cols), self.directions[kind]
        is_on_board = 0 <= row + down < self.grid.rows and 0 <= col + right < self.grid.cols
        return Ends(cell, cell + down * self.grid.cols + right) if is_on_board else None


def of(shape: tuple[int, int], num_actions: int, directions: list[Step]) -> GridMoves | None:
    """The layout that has so many actions, if there is one."""
    for per_cell in [len(directions)] if directions else [1, shape[0] * shape[1]]:
        moves = GridMoves(Grid(*shape), per_cell, directions)
        if num_actions - moves.num_actions in (0, 1):
            return moves
    return None


@functools.cache
def _cell_images(grid: Grid, turn: str) -> list[int]:
    return cell_images(grid, [turn])[0].tolist()
