"""Text and SVG pictures of a Halma position, always with a1 at the bottom left."""

import numpy as np

from games import grid_drawing
from games.gestures import Gesture
from games.grid import Grid
from games.grid_drawing import CELL, centre, spot
from games.halma.board import NO_CELL, Board, State
from games.halma.notation import cells_of, ends_of
from games.svg import HIGHLIGHT, PAPER, WOOD


def text(board: Board, state: State, status: str) -> str:
    """A camp's empty cells are colons."""
    empty = np.where(board.camp | board.goal, ":", ".")
    return grid_drawing.text(_players(board, state), _last_move(board, state)[1], status, empty)


def svg(board: Board, state: State, status: str) -> str:
    grid = Grid(board.size, board.size)
    camps = np.flatnonzero(board.camp | board.goal).tolist()
    underlay = [
        f'<rect x="{x - CELL // 2}" y="{y - CELL // 2}" width="{CELL}" height="{CELL}" '
        f'fill="{WOOD}"/>'
        for x, y in (centre(grid, cell) for cell in camps)
    ]
    start, end = _last_move(board, state)
    if start != NO_CELL:
        x, y = centre(grid, start)
        underlay.append(f'<circle cx="{x}" cy="{y}" r="5" fill="{HIGHLIGHT}"/>')
    players = _players(board, state)
    return grid_drawing.picture(players, end, status, grid_drawing.stone, PAPER, underlay=underlay)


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
