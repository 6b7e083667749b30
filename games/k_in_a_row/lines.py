"""The lines of k cells that can win a game, and what they say about a position."""

import functools
import itertools

import numpy as np

from games.arrays import Array, materialised_on_gpu, namespace
from games.grid import Grid
from games.k_in_a_row.bitboards import DIRECTIONS

# Lines are told apart by the stones they lack, not by those they hold, so that the features
# mean the same for every k. Lines that lack this many or more share one feature.
MOST_LACKING = 5

# By side and by the stones that a line lacks. The mover's count for more: it adds to them first.
LINE_WORTH = np.outer([3, -1], [1000, 100, 10, 1, 0]).astype(np.float32)


class Lines:
    """A board's lines. `stones` is float32[2, cells], the mover's and then the opponent's."""

    def __init__(self, grid: Grid, k: int, exact: bool) -> None:
        self.k, self.exact = k, exact
        members, flanks = [], []
        for (up, right), (row, col) in itertools.product(DIRECTIONS, np.ndindex(grid)):
            reach = [(row + i * up, col + i * right) for i in range(-1, k + 1)]
            line = _indicator(grid, reach[1:-1])
            if line.sum() == k:
                members.append(line)
                flanks.append(_indicator(grid, [reach[0], reach[-1]]))
        self.members = np.stack(members)  # [lines, cells]
        self.flanks = np.stack(flanks)  # [lines, cells]: the cell beyond each end

    def lacks(self, stones: Array) -> Array:
        """float32[2, lines]: the stones that a side needs to fill a line, or 0 if it cannot."""
        xp = namespace(stones)
        # On 15x15, the CUDA compiler fails if it fuses the stones' unpacking into a product.
        stones = materialised_on_gpu(stones)
        held = stones @ self.members.T
        alive = held[::-1] == 0
        if self.exact:
            alive = alive & (stones @ self.flanks.T == 0)
        return xp.where(alive, xp.minimum(self.k - held, MOST_LACKING), 0)

    def lacking(self, stones: Array) -> Array:
        """bool[2, MOST_LACKING, lines]: whether a side can fill a line with 1, 2, ... stones."""
        counts = np.arange(1, MOST_LACKING + 1, dtype=np.float32)
        return self.lacks(stones)[:, None] == counts[:, None]

    def through_cells(self, stones: Array) -> Array:
        """float32[2, MOST_LACKING, cells]: how many such lines cross each empty cell."""
        counts = self.lacking(stones).astype(np.float32) @ self.members
        return counts * (1 - stones[0] - stones[1])

    def score(self, stones: Array) -> Array:
        """The worth of the mover's open lines, less that of the opponent's."""
        xp = namespace(stones)
        return xp.sum(self.lacking(stones) * LINE_WORTH[..., None])


lines_of = functools.cache(Lines)


def _indicator(grid: Grid, cells: list[tuple[int, int]]) -> np.ndarray:
    board = np.zeros(grid, dtype=np.float32)
    for row, col in cells:
        if 0 <= row < grid.rows and 0 <= col < grid.cols:
            board[row, col] = 1
    return board.ravel()
