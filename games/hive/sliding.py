"""Ants and spiders, which slide around the hive.

Each slider has its own bitboard of the window, uint32[rows] with a bit for each column, on
which it has been lifted out of the hive.
"""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_

import numpy as np

from games.arrays import Array, flood, materialised, pick, rolled
from games.bitsets import keep, union
from games.hive.geometry import DIRECTIONS, SIDES, WINDOW
from games.hive.survey import Survey

_ROWS = np.arange(WINDOW, dtype=np.int32)[:, None]
_STEPS = DIRECTIONS.tolist()


def ant_moves(survey: Survey, ants: np.ndarray) -> Array:
    """Finds where ants can go: one slide or more."""
    start, hive = _lift(survey, ants)
    return _at_places(survey, ants, flood(_slides(hive), start))


def spider_moves(survey: Survey, spiders: np.ndarray) -> Array:
    """Finds where spiders can go: three slides, to no cell twice.

    Paths are kept apart by their first cell.
    """
    start, hive = _lift(survey, spiders)
    slides = _slides(hive)
    first = materialised(survey.xp.stack([slide(start) for slide in slides]))
    second = materialised(reduce(or_, [slide(first) for slide in slides]) & ~start)
    third = materialised(reduce(or_, [slide(second) for slide in slides]) & ~first)
    return _at_places(survey, spiders, union(third))


def _lift(survey: Survey, sliders: np.ndarray) -> tuple[Array, Array]:
    """Each slider's cell, and the hive without it."""
    columns = keep(survey.is_placed, np.uint32(1) << survey.q.astype(np.uint32))
    boards = keep(survey.r[:, None] == _ROWS, columns[:, None])
    start = materialised(pick(boards, sliders))
    return start, materialised(union(boards) & ~start)


def _exits(hive: Array) -> list[Array]:
    """For each direction, the cells from which a slide has room ahead and one piece beside it."""
    ahead = [_shift(hive, -dq, -dr) for dq, dr in _STEPS]
    return [materialised(~ahead[d] & (ahead[d - 1] ^ ahead[(d + 1) % 6])) for d in range(6)]


def _slides(hive: Array) -> list[Callable[[Array], Array]]:
    """Makes a function for each direction, from cells to those that one slide leads to."""

    def slide(way: Array, step: list[int], cells: Array) -> Array:
        return _shift(cells & way, *step)

    return [partial(slide, way, step) for way, step in zip(_exits(hive), _STEPS, strict=True)]


def _shift(board: Array, dq: int, dr: int) -> Array:
    if dr:
        board = rolled(board, dr, axis=-2)
    return board << dq if dq >= 0 else board >> -dq


def _at_places(survey: Survey, sliders: np.ndarray, boards: Array) -> Array:
    """uint32[7, pieces]: the sliders whose boards hold each empty place."""
    wanted = survey.r + np.arange(-1, 2, dtype=np.int32)[:, None, None]
    rows = union(keep(_ROWS[:, None, None] == wanted, boards[:, :, None, None]), axis=1)
    columns = (survey.q + SIDES[:, :1, None]).astype(np.uint32)
    holds = (pick(rows.swapaxes(0, 1), SIDES[:, 1] + 1).swapaxes(0, 1) >> columns) & 1 == 1
    return keep(survey.heights == 0, union(keep(holds, survey.each[sliders, None, None])))
