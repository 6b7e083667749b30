"""A board for a game that draws none, read from its observation."""

import html
from typing import Any, NamedTuple

import numpy as np

from games import svg
from games.gestures import Spot
from games.grid import Grid
from games.grid_drawing import CELL, MARGIN, centre, ruling, stone

_LONGEST_SIDE = 32
_FEW = 3  # along a first axis that may be the planes


class ObservedBoard(NamedTuple):
    """A board of stones and labels. Its first row is at the top, as an array is printed."""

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


def of(observation: np.ndarray, mover: int, at_start: np.ndarray) -> ObservedBoard | None:
    """Reads a board from an observation `[rows, cols]`, with or without planes, or gives None.

    Numbers that were there at the start stay numbers, however small they become.
    """
    if (planes := _planes(observation)) is None:
        return None
    players = _stones(planes, mover)
    if players is not None and _stones(_planes(at_start), 0) is not None:
        return ObservedBoard(players, np.full(players.shape, ""))
    labels = [
        ["/".join(f"{x:.3g}" for x in cell[:2]) for cell in row]
        for row in np.moveaxis(planes, 0, -1)
    ]
    return ObservedBoard(np.full(planes.shape[1:], -1), np.array(labels))


def shape_of(observation: np.ndarray) -> tuple[int, int] | None:
    """The rows and columns of the board that an observation is, or None."""
    return None if (planes := _planes(observation)) is None else planes.shape[1:]


def _planes(observation: np.ndarray) -> Any:
    """Finds the planes, as `[planes, rows, cols]`, or gives None.

    They come last, unless a short first axis says otherwise.
    """
    if observation.ndim not in (2, 3) or not observation.size:
        return None
    planes = np.atleast_3d(observation).astype(float)
    first, *others = planes.shape
    ends_in_a_board = min(others) > _FEW + 1 or first < others[0] == others[1]
    if not (first <= _FEW and ends_in_a_board):
        planes = np.moveaxis(planes, -1, 0)
    return planes if max(planes.shape[1:]) <= _LONGEST_SIDE else None


def _stones(planes: np.ndarray, mover: int) -> np.ndarray | None:
    """Each cell's player, or -1."""
    if len(planes) > 1:
        if not np.isin(planes[:2], (0, 1)).all():
            return None
        return np.select([planes[0] == 1, planes[1] == 1], [mover, 1 - mover], -1)
    (plane,) = planes
    if set(plane.flat) - {0} in (set(), {1}, {1, 2}):  # The players' numbers, in their order.
        return plane.astype(int) - 1
    if np.isin(plane, (-1, 0, 1)).all():
        return np.select([plane == 1, plane == -1], [mover, 1 - mover], -1)
    return None
