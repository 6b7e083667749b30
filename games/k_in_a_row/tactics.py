"""The forced moves and the known results that the tallies show."""

import numpy as np

from games.arrays import Array, materialised, namespace
from games.game import Tactics
from games.k_in_a_row.tallies import CARO, RENJU, Board, Position, count, forbidden_cells, tallies
from games.lanes import in_lanes


def tactics(board: Board, position: Position) -> Tactics:
    """Take a win, else stop one. Threats that no move stops lose, and no line left is a draw."""
    return in_lanes(_tactics, board, state=position)


def _tactics(board: Board, position: Position) -> Tactics:
    xp, (lines, is_empty, is_open, shuts, _) = namespace(position), tallies(board, position)
    merged = lines[0] | lines[1] | lines[2] | lines[3]
    wins, threats = materialised(tuple(count(merged, side, 1) > 0 for side in range(2)))
    can_win, num_threats = xp.any(wins, axis=0), xp.sum(threats, axis=0, dtype=np.int32)
    moves, must_lose = xp.where(num_threats > 0, threats, is_empty), num_threats > 1
    if board.rule == CARO:
        fours = xp.sum(count(lines, 1, 1), axis=0, dtype=np.int32)
        moves, must_lose = _narrowed(moves, is_empty & (fours + shuts == fours.sum(axis=0)))
    if board.rule == RENJU:
        is_barred = forbidden_cells(board, position) & position.black_moves
        moves, is_trapped = _narrowed(moves, moves & ~is_barred)
        # With no line left, Black may still run out of points.
        must_lose, is_open = must_lose | is_trapped, xp.ones_like(is_open)
    return Tactics(
        moves=xp.where(can_win, wins, moves),
        proven=can_win | must_lose | ~is_open,
        value=xp.where(can_win, 1, xp.where(must_lose, -1, 0)).astype(np.float32),
    )


def _narrowed(moves: Array, safe: Array) -> tuple[Array, Array]:
    """The safe moves, or else the others; and whether it has come to that."""
    has_none = ~safe.any(axis=0)
    return safe | (moves & has_none), has_none
