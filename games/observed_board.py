"""A board for a game that draws none, read from its observation."""

import html
from typing import NamedTuple

import numpy as np

from games import svg
from games.gestures import Spot
from games.grid import Grid
from games.grid_drawing import CELL, MARGIN, centre, ruling, stone

_LONGEST_SIDE = 32


class ObservedBoard(NamedTuple):
    """Its first row is at the top, as an array is printed."""

    players: np.ndarray  # int[rows, cols]: whose stone each cell holds, or -1
    labels: np.ndarray  # str[rows, cols]: what a cell holds that is no stone

    @property
    def is_empty(self) -> np.ndarray:
        return (self.players < 0) & (self.labels == "")

    def text(self) -> str:
        marks = np.select([self.players == 0, self.players == 1], ["X", "O"], self.labels)
        width = max(1, *map(len, marks.flat))
        return "\n".join(" ".join((mark or ".").rjust(width) for mark in row) for row in marks)

    def spot(self, cell: int, name: str) -> Spot:
        grid = Grid(*self.players.shape)
        row, col = divmod(cell, grid.cols)
        return Spot(name, *centre(grid, (grid.rows - 1 - row) * grid.cols + col), CELL / 2 - 1)

    def picture(self, status: str) -> str:
        height, width = (side * CELL + 2 * MARGIN for side in self.players.shape)
        parts = [ruling(width, height, MARGIN)]
        for cell, (player, label) in enumerate(
            zip(self.players.flat, self.labels.flat, strict=True)
        ):
            _, x, y, *_ = self.spot(cell, "")
            if player >= 0:
                parts.append(stone(int(x), int(y), player, False))
            elif label:
                style = f'font-size="16" fill="{svg.INK}"'
                parts.append(f'<text x="{x}" y="{y + 6}" {style}>{html.escape(label)}</text>')
        return svg.document(width, height, status, svg.WOOD, parts)


def of(observation: np.ndarray, mover: int) -> ObservedBoard | None:
    """None unless it is `[rows, cols]` or `[rows, cols, planes]`.

    Two planes of 0 and 1 are taken for the mover's stones and the opponent's, and so are the 1
    and -1 of a single plane. Anything else is shown as numbers.
    """
    if observation.ndim not in (2, 3) or max(observation.shape[:2]) > _LONGEST_SIDE:
        return None
    if not observation.size:
        return None
    planes = np.moveaxis(np.atleast_3d(observation).astype(float), -1, 0)
    if len(planes) == 1 and np.isin(planes, (-1, 0, 1)).all():
        planes = np.concatenate([planes == 1, planes == -1]).astype(float)
    if len(planes) > 1 and np.isin(planes[:2], (0, 1)).all():
        players = np.select([planes[0] == 1, planes[1] == 1], [mover, 1 - mover], -1)
        return ObservedBoard(players, np.full(players.shape, ""))
    labels = [
        ["/".join(f"{x:.3g}" for x in cell[:2]) for cell in row]
        for row in np.moveaxis(planes, 0, -1)
    ]
    return ObservedBoard(np.full(planes.shape[1:], -1), np.array(labels))
