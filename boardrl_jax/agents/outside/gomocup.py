"""What both ends of Gomocup's protocol share."""

import re

from games.errors import InputError, excerpt
from games.grid import Grid

UNLIMITED = 2**31 - 1  # of `INFO time_left`


def read_cell(grid: Grid, text: str) -> int:
    if not (match := re.fullmatch(r"\s*(-?[0-9]{1,9})\s*,\s*(-?[0-9]{1,9})\s*", text)):
        raise InputError(f"{excerpt(text)} is not a cell, such as 7,7.")
    col, row = map(int, match.groups())
    if not (0 <= col < grid.cols and 0 <= row < grid.rows):
        raise InputError(f"{col},{row} is off the board.")
    return row * grid.cols + col


def write_cell(grid: Grid, cell: int) -> str:
    return f"{cell % grid.cols},{cell // grid.cols}"
