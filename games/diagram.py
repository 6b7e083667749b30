"""A board of stones and labels, as text and as a picture that can be clicked."""

import dataclasses
import html
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from games import svg
from games.gestures import Spot
from games.grid_drawing import CELL, MARGIN, ruling, stone

STONES = "XO"


@dataclasses.dataclass(frozen=True)
class Diagram:
    """A position as people see it. Its first row is at the top, as an array is printed."""

    players: np.ndarray  # int[rows, cols]: whose piece each cell holds, or -1
    labels: np.ndarray  # str[rows, cols]: what a cell holds, unless that is a plain stone
    columns: Sequence[str] = ()  # their names, if moves are written by them
    rows: Sequence[str] = ()

    background: ClassVar[str] = svg.WOOD

    @property
    def is_empty(self) -> np.ndarray:
        return (self.players < 0) & (self.labels == "")

    def name(self, row: int, col: int) -> str:
        """A cell's column and row, or else its number."""
        if self.columns:
            return self.columns[col] + (self.rows[row] if self.rows else "")
        return str(row * self.players.shape[1] + col)

    def spot(self, row: int, col: int) -> Spot:
        x, y = (MARGIN + index * CELL + CELL // 2 for index in (col, row))
        return Spot(self.name(row, col), x, y, CELL / 2 - 1)

    def spots(self) -> dict[str, Spot]:
        """All that can be pointed at, by name."""
        return {self.name(*cell): self.spot(*cell) for cell in np.ndindex(self.players.shape)}

    def text(self, status: str, sides: tuple[str, str]) -> str:
        """The board, which marks are whose, and the status."""
        return "\n".join([*self._lines(), *self._legend(sides), status])

    def picture(self, status: str) -> str:
        parts = [*self._ground(), *self._coordinates()]
        for (row, col), player in np.ndenumerate(self.players):
            if not self.is_empty[row, col]:
                text = str(self.labels[row, col])
                parts.append(self._piece(self.spot(row, col), player, text))
        return svg.document(*self._size, status, self.background, parts)

    @property
    def _size(self) -> tuple[int, int]:
        height, width = (side * CELL + 2 * MARGIN for side in self.players.shape)
        return width, height

    def _lines(self) -> list[str]:
        stones = np.array([*STONES, "."])[self.players]
        table = np.where(self.labels == "", stones, self.labels).tolist()
        table += [self.columns] if self.columns else []
        width = max(len(mark) for row in table for mark in row)
        lines = [" ".join(mark.rjust(width) for mark in row) for row in table]
        if not self.rows:
            return lines
        return [f"{name:>2} {line}" for name, line in zip([*self.rows, ""], lines, strict=True)]

    def _legend(self, sides: tuple[str, str]) -> list[str]:
        if (self.labels != "").any():
            return []
        return [f"{sides[0]} is {STONES[0]}, and {sides[1]} is {STONES[1]}."]

    def _ground(self) -> Iterator[str]:
        yield ruling(*self._size, MARGIN)

    def _coordinates(self) -> Iterator[str]:
        for col, name in enumerate(self.columns):
            below = self.spot(len(self.players) - 1, col)
            yield label(below.x, below.y + CELL - 8, name)
        for row, name in enumerate(self.rows):
            beside = self.spot(row, 0)
            yield label(beside.x - CELL + 8, beside.y, name)

    def _piece(self, spot: Spot, player: int, text: str) -> str:
        if text:
            return label(spot.x, spot.y, text, size=16)
        return stone(round(spot.x), round(spot.y), player, False)


def label(x: float, y: float, text: str, size: int = 12, colour: str = svg.INK) -> str:
    """Writes a text with its middle at a point."""
    style = f'font-size="{size}" fill="{colour}"'
    return f'<text x="{x:g}" y="{y + 0.36 * size:g}" {style}>{html.escape(text)}</text>'
