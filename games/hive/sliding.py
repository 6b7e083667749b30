"""Ants and spiders, which slide around the hive.

Each slider has its own bitboard of the window, uint32[rows] with a bit for each column, on
which it has been lifted out of the hive.
"""

from functools import reduce
from operator import or_

import numpy as np

from games.arrays import Array, materialised, pick, rolled, settle
from games.bitsets import keep, union
from games.hive.geometry import DIRECTIONS, SIDES, WINDOW
from games.hive.survey import Survey

_ROWS = np.arange(WINDOW, dtype=np.int32)[:, None]


def ant_moves(survey: Survey, ants: np.ndarray) -> Array:
    """One slide or more."""
    start, hive = _lift(survey, ants)
    exits = _exits(hive)
    reached = settle(lambda cells: cells | reduce(or_, _slides(cells, exits)), start)
    return _at_places(survey, ants, reached)


def spider_moves(survey: Survey, spiders: np.ndarray) -> Array:
    """Three slides, to no cell twice. Paths are kept apart by their first cell."""
    start, hive = _lift(survey, spiders)
    exits = _exits(hive)
    first = materialised(survey.xp.stack(_slides(start, exits)))
    second = materialised(reduce(or_, _slides(first, exits)) & ~start)
    third = materialised(reduce(or_, _slides(second, exits)) & ~first)
    return _at_places(survey, spiders, union(third))


def _lift(survey: Survey, sliders: np.ndarray) -> tuple[Array, Array]:
    """Each slider's cell, and the hive without it."""
    columns = keep(survey.is_placed, np.uint32(1) << survey.q.astype(np.uint32))
    boards = keep(survey.r[:, None] == _ROWS, columns[:, None])
    start = materialised(pick(boards, sliders))
    return start, materialised(union(boards) & ~start)


def _exits(hive: Array) -> list[Array]:
    """For each direction, the cells from which a slide has room ahead and one piece beside it."""
    ahead = [_shift(hive, -dq, -dr) for dq, dr in DIRECTIONS]
    return [materialised(~ahead[d] & (ahead[d - 1] ^ ahead[(d + 1) % 6])) for d in range(6)]


def _slides(cells: Array, exits: list[Array]) -> list[Array]:
    return [_shift(cells & way, *step) for way, step in zip(exits, DIRECTIONS, strict=True)]


def _shift(board: Array, dq: int, dr: int) -> Array:
    if dr:
        board = rolled(board, dr, axis=-2)
    return board << int(dq) if dq >= 0 else board >> int(-dq)


def _at_places(survey: Survey, sliders: np.ndarray, boards: Array) -> Array:
    """uint32[7, pieces]: the sliders whose boards hold each empty place."""
    wanted = survey.r + np.arange(-1, 2, dtype=np.int32)[:, None, None]
    rows = union(keep(_ROWS[:, None, None] == wanted, boards[:, :, None, None]), axis=1)
    columns = (survey.q + SIDES[:, :1, None]).astype(np.uint32)
    holds = (pick(rows.swapaxes(0, 1), SIDES[:, 1] + 1).swapaxes(0, 1) >> columns) & 1 == 1
    return keep(survey.heights == 0, union(keep(holds, survey.each[sliders, None, None])))
