"""Text and SVG pictures of a Halma position, always with a1 at the bottom left."""

from collections.abc import Iterator

import numpy as np

from games import grid_drawing
from games.gestures import Gesture, ShownPiece, Spot
from games.grid import Grid
from games.grid_drawing import CELL, centre, spot
from games.halma.board import DIRECTIONS, NO_CELL, Board, State
from games.halma.notation import cells_of, ends_of
from games.svg import WOOD

GAIT = "A piece steps to a cell beside it, or makes a chain of hops over single pieces."

_CAMP, _TRAIL = "#b07d3c", "#b3200a"


def text(board: Board, state: State, status: str) -> str:
    """Draws the board as text. A camp's empty cells are colons."""
    empty = np.where(board.camp | board.goal, ":", ".")
    return grid_drawing.text(_players(board, state), _last_move(board, state)[1], status, empty)


def svg(board: Board, state: State, status: str) -> str:
    grid = Grid(board.size, board.size)
    camps = np.flatnonzero(board.camp | board.goal).tolist()
    underlay = [
        f'<rect x="{x - CELL // 2}" y="{y - CELL // 2}" width="{CELL}" height="{CELL}" '
        f'fill="{_CAMP}"/>'
        for x, y in (centre(grid, cell) for cell in camps)
    ]
    (start, end), players = _last_move(board, state), _players(board, state)
    overlay = [] if start == NO_CELL else _trail(grid, _path(players >= 0, start, end))
    return grid_drawing.picture(
        players, end, status, grid_drawing.stone, WOOD, underlay=underlay, overlay=overlay
    )


def chain_links(board: Board, state: State) -> dict[str, list[Spot]]:
    """The hops from each of the mover's pieces, and from each cell that they lead to."""
    grid, is_occupied = Grid(board.size, board.size), _players(board, state) >= 0
    links, waiting = {}, cells_of(board, state, state.position)[0].tolist()
    for cell in waiting:
        landings = [onto for onto in _hops(is_occupied, cell) if not is_occupied.flat[onto]]
        links[grid.name(cell)] = [spot(grid, onto) for onto in landings]
        waiting += [onto for onto in landings if onto not in waiting]
    return links


def shown_pieces(board: Board, state: State, sides: tuple[str, str]) -> list[ShownPiece]:
    grid, last = Grid(board.size, board.size), _last_move(board, state)[1]
    mover, movable = int(state.player), int(np.bitwise_or.reduce(state.moves))
    shown = []
    for is_other, cells in enumerate(cells_of(board, state, state.position).tolist()):
        for piece, cell in enumerate(cells):
            about = f"{sides[mover ^ is_other]}'s piece on {grid.name(cell)}. {GAIT}"
            hindrance = "" if movable >> piece & 1 else "It has no step or hop that is allowed."
            if is_other:
                hindrance = f"It is {sides[mover]}'s turn."
            shown.append(ShownPiece(spot(grid, cell), about, hindrance, cell == last))
    return shown


def _hops(is_occupied: np.ndarray, cell: int) -> Iterator[int]:
    """The cells, empty or not, that lie just beyond a piece beside this one."""
    size = len(is_occupied)
    row, col = divmod(cell, size)
    for up, right in DIRECTIONS:
        onto_row, onto_col = row + 2 * up, col + 2 * right
        if 0 <= onto_row < size and 0 <= onto_col < size and is_occupied[row + up, col + right]:
            yield onto_row * size + onto_col


def _path(is_occupied: np.ndarray, start: int, end: int) -> list[int]:
    """A shortest chain of hops for the move that was just made. A step is just its two ends."""
    paths, waiting = {start: [start]}, [start]
    for cell in waiting:
        for onto in _hops(is_occupied, cell):
            if onto not in paths and (onto == end or not is_occupied.flat[onto]):
                paths[onto] = [*paths[cell], onto]
                waiting.append(onto)
    return paths.get(end, [start, end])


def _trail(grid: Grid, path: list[int]) -> list[str]:
    """A broken ring where it began, a dot at each landing, and a ring around the piece."""
    first, *landings, last = points = [centre(grid, cell) for cell in path]
    pen = f'fill="none" stroke="{_TRAIL}" stroke-width="3"'
    corners = " ".join(f"{x},{y}" for x, y in points)
    return [
        f'<polyline points="{corners}" {pen} stroke-linejoin="round"/>',
        f'<circle cx="{first[0]}" cy="{first[1]}" r="14" {pen} stroke-dasharray="6 5"/>',
        *(f'<circle cx="{x}" cy="{y}" r="4" fill="{_TRAIL}"/>' for x, y in landings),
        f'<circle cx="{last[0]}" cy="{last[1]}" r="18" {pen}/>',
    ]


def gesture(board: Board, state: State, piece: int, place: int) -> Gesture:
    grid, (start, end) = Grid(board.size, board.size), ends_of(board, state, piece, place)
    return Gesture(spot(grid, start), spot(grid, end))


def _players(board: Board, state: State) -> np.ndarray:
    players = np.full(board.cells, -1)
    own, other = cells_of(board, state, state.position)
    players[own], players[other] = int(state.player), 1 - int(state.player)
    return players.reshape(board.size, board.size)


def _last_move(board: Board, state: State) -> list[int]:
    if state.last_move[0, 0] == NO_CELL:
        return [NO_CELL, NO_CELL]
    return cells_of(board, state, state.last_move).tolist()
