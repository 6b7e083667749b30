"""What a position promises: the moves that end the game, and a heuristic score."""

import numpy as np

from games.arrays import Array, pick
from games.bitsets import keep, pack, size, union, unpack
from games.game import Tactics
from games.hive.geometry import ON_TOP
from games.hive.pieces import GROUND, State
from games.hive.survey import Survey

# What each further occupied cell around a queen is worth. The last ones are the hardest to fill.
PRESSURE = np.array([0, 8, 10, 14, 18], dtype=np.float32)
# The worth of a piece that can move, in the order of `BUGS`.
MOBILITY = np.array([4, 1, 2, 1, 3, 3, 2, 2], dtype=np.float32)


def tactics(survey: Survey, state: State) -> Tactics:
    """Take a win, and never surround the own queen alone unless every move does.

    The moves are sets of pieces by place, as in the state.
    """
    xp = survey.xp
    own, other = (
        _surrounding(survey, queen).reshape(state.moves.shape) for queen in survey.pieces.queens
    )
    wins, safe = state.moves & other & ~own, state.moves & (other | ~own)
    can_win, must_lose = union(wins) != 0, (union(safe) == 0) & (union(state.moves) != 0)
    return Tactics(
        moves=xp.where(can_win, wins, xp.where(must_lose, state.moves, safe)),
        proven=can_win | must_lose,
        value=can_win.astype(np.float32) - must_lose.astype(np.float32),
    )


def score(survey: Survey, state: State) -> Array:
    """Pressure on the opposing queen and mobility, less the opponent's."""
    xp, pieces = survey.xp, survey.pieces
    filled = pick(survey.crowding, pieces.queens)[:, None] > np.arange(len(PRESSURE))[:, None]
    pressure = xp.sum(filled * PRESSURE[:, None], axis=1)
    worth = unpack(mobile(survey, state), pieces.count) * MOBILITY[pieces.bugs, None]
    own, other = xp.sum(worth.reshape(2, pieces.per_side, -1), axis=1) - pressure
    return own - other


def outlook(survey: Survey, state: State) -> Array:
    """`score`, and more for beetles and for pieces on top of the hive, near the opposing queen.

    A climb onto the queen takes several moves that gain nothing, so self-play is slow to find it.
    """
    xp, pieces = survey.xp, survey.pieces
    is_own = survey.each & pieces.own != 0
    from_own, from_other = (survey.distances(queen)[ON_TOP] for queen in pieces.queens)
    away = xp.minimum(xp.where(is_own, from_other, from_own), 4)
    on_the_ground = xp.where(survey.each & pieces.of("B") != 0, 14 - 2 * away, 0)
    worth = xp.where(survey.level > GROUND, 36 - 6 * away, on_the_ground) * survey.is_top
    return score(survey, state) + xp.sum(xp.where(is_own, worth, -worth), axis=0, dtype=np.float32)


def mobile(survey: Survey, state: State) -> Array:
    """The pieces that are uncovered, not pinned and not walled in, if their queen is down."""
    pieces = survey.pieces
    slides = survey.gates_open(survey.level - 1) & (survey.heights[:ON_TOP] == 0)
    unhindered = pack(slides.any(axis=0)) | pieces.of("BGLM")
    own_down, other_down = pick(survey.is_placed, pieces.queens)
    active = keep(own_down, pieces.own) | keep(other_down, ~pieces.own)
    return survey.tops & ~state.pinned & unhindered & active


def _surrounding(survey: Survey, queen: int) -> Array:
    """uint32[7, pieces]: the pieces whose move to each place would leave a queen surrounded."""
    itself, empty = survey.pieces.each[queen], survey.heights == 0
    beside = survey.borders & survey.stacks[ON_TOP, queen] != 0
    leaving = survey.neighbours[queen] & survey.alone
    closes = keep(empty & beside & (survey.crowding[queen] == 5), ~leaving & ~itself)
    enters_hole = keep(empty & ~beside & (size(survey.borders) == 6), itself)
    return closes | enters_hole
