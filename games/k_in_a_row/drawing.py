"""Text and SVG pictures of a board: int[rows, cols] of players, or -1. Row 1 is at the bottom."""

from collections.abc import Callable, Iterator

import numpy as np

from games.grid import Grid

CELL = 40
MARGIN = 24
INK = "#3b2f1e"
HIGHLIGHT = "#d9480f"


def text(board: np.ndarray, last_move: int, status: str) -> str:
    """`X` moves first, and the last move is in brackets."""
    grid = Grid(*board.shape)
    lines = []
    for row in reversed(range(grid.rows)):
        marks = list(f" {' '.join('XO.'[player] for player in board[row])} ")
        if last_move // grid.cols == row:
            col = last_move % grid.cols
            marks[2 * col], marks[2 * col + 2] = "(", ")"
        lines.append(f"{row + 1:>2}{''.join(marks)}".rstrip())
    return "\n".join([*lines, f"   {' '.join(grid.letters)}", status])


def stones_svg(board: np.ndarray, last_move: int, status: str) -> str:
    """Black and white stones on the crossings of a wooden board."""

    def stone(x: int, y: int, player: int, is_last: bool) -> str:
        fill = ("#1b1b1b", "#fafafa")[player]
        disc = f'<circle cx="{x}" cy="{y}" r="17" fill="{fill}" stroke="{INK}"/>'
        return disc + is_last * f'<circle cx="{x}" cy="{y}" r="5" fill="{HIGHLIGHT}"/>'

    return _picture(board, last_move, status, "#e3b96b", CELL // 2, stone)


def marks_svg(board: np.ndarray, last_move: int, status: str) -> str:
    """Crosses and noughts in the squares of a grid."""

    def mark(x: int, y: int, player: int, is_last: bool) -> str:
        colour = HIGHLIGHT if is_last else INK
        pen = f'fill="none" stroke="{colour}" stroke-width="4" stroke-linecap="round"'
        if player == 0:
            return f'<path d="M{x - 10} {y - 10}l20 20m0 -20l-20 20" {pen}/>'
        return f'<circle cx="{x}" cy="{y}" r="11" {pen}/>'

    return _picture(board, last_move, status, "#fbf7ee", 0, mark)


def _picture(
    board: np.ndarray,
    last_move: int,
    status: str,
    background: str,
    ruling_inset: int,
    piece: Callable[[int, int, int, bool], str],
) -> str:
    grid = Grid(*board.shape)
    width, height = grid.cols * CELL + 2 * MARGIN, grid.rows * CELL + 2 * MARGIN
    pieces = (
        piece(*_centre(grid, row, col), player, row * grid.cols + col == last_move)
        for (row, col), player in np.ndenumerate(board)
        if player >= 0
    )
    return "".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" role="img" font-family="sans-serif" font-size="12" '
            f'text-anchor="middle"><title>{status}</title>',
            f'<rect width="{width}" height="{height}" rx="6" fill="{background}"/>',
            _ruling(width, height, MARGIN + ruling_inset),
            *_labels(grid),
            *pieces,
            "</svg>",
        ]
    )


def _centre(grid: Grid, row: int, col: int) -> tuple[int, int]:
    return MARGIN + col * CELL + CELL // 2, MARGIN + (grid.rows - row) * CELL - CELL // 2


def _ruling(width: int, height: int, inset: int) -> str:
    right, bottom = width - inset, height - inset
    across = "".join(f"M{inset} {y}H{right}" for y in range(inset, bottom + 1, CELL))
    down = "".join(f"M{x} {inset}V{bottom}" for x in range(inset, right + 1, CELL))
    return f'<path d="{across}{down}" stroke="{INK}"/>'


def _labels(grid: Grid) -> Iterator[str]:
    for col, letter in enumerate(grid.letters):
        x, y = _centre(grid, 0, col)
        yield f'<text x="{x}" y="{y + CELL - 4}" fill="{INK}">{letter}</text>'
    for row in range(grid.rows):
        _, y = _centre(grid, row, 0)
        yield f'<text x="{MARGIN // 2}" y="{y + 4}" fill="{INK}">{row + 1}</text>'
