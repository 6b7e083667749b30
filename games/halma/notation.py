"""Moves as text: `a1-c3` names the two ends, whatever lies between."""

import re

import numpy as np

from games.errors import InputError, excerpt
from games.grid import Grid
from games.halma.board import Board, State
from games.typed import plain_move


def cells_of(board: Board, state: State, coordinates: np.ndarray) -> np.ndarray:
    """Turns rows and columns as the mover sees them into cells of the board that has a1 first."""
    rows, cols = np.asarray(coordinates)
    return _turned_for(board, state, rows * board.size + cols)


def ends_of(board: Board, state: State, piece: int, place: int) -> tuple[int, int]:
    start = cells_of(board, state, state.position)[0, piece]
    return int(start), _turned_for(board, state, np.asarray(place)).item()


def write(board: Board, state: State, piece: int, place: int) -> str:
    return "-".join(map(Grid(board.size, board.size).name, ends_of(board, state, piece, place)))


def read(board: Board, state: State, text: str) -> tuple[int, int] | None:
    """The piece and place of a legal move, or None for a legal pass."""
    plain, moves = plain_move(text), np.asarray(state.moves)
    if plain == "pass":
        if moves.any():
            raise InputError("'pass' is illegal: a player who has a move must make one.")
        return None
    ends = re.fullmatch(r"([a-z] ?[0-9]+) ?-? ?([a-z] ?[0-9]+)", plain)
    if not ends:
        raise InputError(
            f"{excerpt(text)} is not a Halma move: write where it starts and where it ends, as in "
            "a1-c3, or pass."
        )
    grid = Grid(board.size, board.size)
    try:
        start, end = map(grid.parse, ends.groups())
    except InputError as error:
        raise InputError(f"{excerpt(text)} is illegal: {error}") from None
    own, other = cells_of(board, state, state.position).tolist()
    place = _turned_for(board, state, np.asarray(end)).item()
    if start in own and moves[place] >> own.index(start) & 1:
        return own.index(start), place
    goal, camp = (_turned_for(board, state, np.flatnonzero(x)) for x in (board.goal, board.camp))
    first, last = grid.name(start), grid.name(end)
    broken_rules = (
        (start in other, f"the piece on {first} is the opponent's"),
        (start not in own, f"there is no piece on {first}"),
        (start == end, "a move may not end where it began"),
        (end in own + other, f"{last} is occupied"),
        (start in goal and end not in goal, "a piece in its goal must stay in it"),
        (end in camp and start not in camp, "a piece that has left its camp may not end there"),
        (True, f"no step and no chain of hops leads from {first} to {last}"),
    )
    rule = next(rule for is_broken, rule in broken_rules if is_broken)
    raise InputError(f"{excerpt(text)} is illegal: {rule}.")


def _turned_for(board: Board, state: State, cells: np.ndarray) -> np.ndarray:
    return np.asarray(board.cells - 1 - cells if state.player else cells)
