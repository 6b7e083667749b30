"""Text and SVG pictures of a square grid: int[rows, cols] of players, or -1. Row 1 is lowest."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from games import svg
from games.gestures import Spot
from games.grid import Grid
from games.svg import HIGHLIGHT, INK

CELL = 40
MARGIN = 24

# (x, y, player, whether it moved last) -> SVG
Piece = Callable[[int, int, int, bool], str]


def text(board: np.ndarray, last_move: int, status: str, empty: np.ndarray | str = ".") -> str:
    """Draws a board as text. `X` moves first, and the last move is in brackets.

    `empty` may differ from cell to cell.
    """
    grid = Grid(*board.shape)
    symbols = np.select([board == 0, board == 1], ["X", "O"], empty)
    lines = []
    for row in reversed(range(grid.rows)):
        marks = list(f" {' '.join(symbols[row])} ")
        if last_move // grid.cols == row:
            col = last_move % grid.cols
            marks[2 * col], marks[2 * col + 2] = "(", ")"
        lines.append(f"{row + 1:>2}{''.join(marks)}".rstrip())
    return "\n".join([*lines, f"   {' '.join(grid.letters)}", status])


def stone(x: int, y: int, player: int, is_last: bool) -> str:
    fill = ("#1b1b1b", "#fafafa")[player]
    disc = f'<circle cx="{x}" cy="{y}" r="17" fill="{fill}" stroke="{INK}"/>'
    dot = f'<circle cx="{x}" cy="{y}" r="5" fill="{HIGHLIGHT}"/>'
    return disc + dot if is_last else disc


def star_points(grid: Grid) -> Iterator[str]:
    """Draws a Go board's stars: near the corners, in the middle, and from 19 lines at the sides."""
    if min(grid) < 9:
        return
    inset = 3 if min(grid) >= 12 else 2
    rows, cols = ([inset, side - 1 - inset, *([side // 2] if side % 2 else [])] for side in grid)
    for (i, row), (j, col) in itertools.product(enumerate(rows), enumerate(cols)):
        if (i == 2) == (j == 2) or min(grid) >= 19:
            x, y = centre(grid, row * grid.cols + col)
            yield f'<circle cx="{x}" cy="{y}" r="4" fill="{INK}"/>'


def barred(grid: Grid, cell: int) -> str:
    x, y = centre(grid, cell)
    pen = 'stroke="#b3001b" stroke-width="4" stroke-linecap="round"'
    return f'<path d="M{x - 8} {y - 8}l16 16m0 -16l-16 16" {pen}><title>Forbidden</title></path>'


def struck_through(grid: Grid, line: Sequence[int]) -> str:
    (x1, y1), (x2, y2) = centre(grid, line[0]), centre(grid, line[-1])
    pen = f'stroke="{HIGHLIGHT}" stroke-width="7" stroke-linecap="round" opacity="0.85"'
    return f'<path d="M{x1} {y1}L{x2} {y2}" {pen}><title>The winning line</title></path>'


def cross_or_nought(x: int, y: int, player: int, is_last: bool) -> str:
    colour = HIGHLIGHT if is_last else INK
    pen = f'fill="none" stroke="{colour}" stroke-width="4" stroke-linecap="round"'
    if player == 0:
        return f'<path d="M{x - 10} {y - 10}l20 20m0 -20l-20 20" {pen}/>'
    return f'<circle cx="{x}" cy="{y}" r="11" {pen}/>'


def picture(
    board: np.ndarray,
    last_move: int,
    status: str,
    piece: Piece,
    background: str,
    *,
    on_crossings: bool = False,
    underlay: Iterable[str] = (),
    overlay: Iterable[str] = (),
) -> str:
    """Draws a board as SVG. Pieces stand in the squares, or on the crossings of the lines."""
    grid = Grid(*board.shape)
    width, height = grid.cols * CELL + 2 * MARGIN, grid.rows * CELL + 2 * MARGIN
    pieces = (
        piece(*centre(grid, cell), player, cell == last_move)
        for cell, player in enumerate(board.flat)
        if player >= 0
    )
    lines = ruling(width, height, MARGIN + on_crossings * CELL // 2)
    return svg.document(
        width, height, status, background, [*underlay, lines, *_labels(grid), *pieces, *overlay]
    )


def centre(grid: Grid, cell: int) -> tuple[int, int]:
    row, col = divmod(int(cell), grid.cols)
    return MARGIN + col * CELL + CELL // 2, MARGIN + (grid.rows - row) * CELL - CELL // 2


def cell_at(grid: Grid, x: float, y: float) -> int | None:
    """The cell at a point of the picture, or None in the margin."""
    row, col = grid.rows - 1 - int((y - MARGIN) // CELL), int((x - MARGIN) // CELL)
    return row * grid.cols + col if 0 <= row < grid.rows and 0 <= col < grid.cols else None


def spot(grid: Grid, cell: int) -> Spot:
    return Spot(grid.name(cell), *centre(grid, cell), CELL / 2 - 1)


def ruling(width: int, height: int, inset: int) -> str:
    right, bottom = width - inset, height - inset
    across = "".join(f"M{inset} {y}H{right}" for y in range(inset, bottom + 1, CELL))
    down = "".join(f"M{x} {inset}V{bottom}" for x in range(inset, right + 1, CELL))
    return f'<path d="{across}{down}" stroke="{INK}"/>'


def _labels(grid: Grid) -> Iterator[str]:
    for col, letter in enumerate(grid.letters):
        x, y = centre(grid, col)
        yield f'<text x="{x}" y="{y + CELL - 4}" fill="{INK}">{letter}</text>'
    for row in range(grid.rows):
        _, y = centre(grid, row * grid.cols)
        yield f'<text x="{MARGIN // 2}" y="{y + 4}" fill="{INK}">{row + 1}</text>'
