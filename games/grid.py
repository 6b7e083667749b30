"""The names and symmetries of a rectangular board's cells."""

import re
import string
from typing import NamedTuple

import numpy as np

from games.errors import InputError, excerpt
from games.typed import plain_move


class Grid(NamedTuple):
    """A rectangular board. Cell 0 is `a1`, and cells run along a row."""

    rows: int
    cols: int

    @property
    def letters(self) -> str:
        return string.ascii_lowercase[: self.cols]

    def name(self, cell: int) -> str:
        if not 0 <= cell < self.rows * self.cols:
            raise InputError(f"there is no cell {cell} on a {self.rows}x{self.cols} board.")
        row, col = divmod(int(cell), self.cols)
        return f"{self.letters[col]}{row + 1}"

    def parse(self, text: str) -> int:
        match = re.fullmatch(r"([a-z])\s*([0-9]{1,6})", plain_move(text))
        if not match:
            raise InputError(
                f"{excerpt(text)} is not a cell: write a column letter and a row number, as in b2."
            )
        row, col = int(match[2]) - 1, ord(match[1]) - ord("a")
        if not (0 <= row < self.rows and col < self.cols):
            last = self.name(self.rows * self.cols - 1)
            raise InputError(f"{excerpt(text)} is off the board, which runs from a1 to {last}.")
        return row * self.cols + col

    def symmetries(self) -> np.ndarray:
        """int32[8 or 4, cells]: where each rotation and reflection takes each cell."""
        cells = np.arange(self.rows * self.cols, dtype=np.int32).reshape(self)
        images = [cells, cells[::-1], cells[:, ::-1], cells[::-1, ::-1]]
        if self.rows == self.cols:
            images += [image.T for image in images]
        return np.stack([image.ravel() for image in images])
