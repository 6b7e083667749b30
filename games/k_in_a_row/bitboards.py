"""One side's stones as uint32[rows], a bit for each column.

Every operation is a shift or a select, with no gather or scatter, which suits all devices.
"""

from collections.abc import Callable
from functools import reduce
from operator import and_, or_

import numpy as np

from games.arrays import Array, namespace

DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


def unpack(bits: Array, cols: int) -> Array:
    """Turns bitboards uint32[..., rows] into cells bool[..., rows, cols]."""
    xp = namespace(bits)
    return (bits[..., None] >> xp.arange(cols, dtype=xp.uint32)) & 1 == 1


def pack(cells: Array) -> Array:
    """Turns cells bool[..., rows, cols] into bitboards uint32[..., rows]."""
    xp = namespace(cells)
    bits = cells.astype(xp.uint32) << xp.arange(cells.shape[-1], dtype=xp.uint32)
    return xp.sum(bits, axis=-1, dtype=xp.uint32)


def single(cell: Array, rows: int, cols: int) -> Array:
    """uint32[rows] with one stone, or with none if `cell` is off the board."""
    xp = namespace(cell)
    col = xp.asarray(cell) - xp.arange(rows) * cols
    in_row = (col >= 0) & (col < cols)
    return in_row.astype(xp.uint32) << xp.where(in_row, col, 0).astype(xp.uint32)


def has_line(bits: Array, k: int, exact: bool, blockers: Array | None = None) -> Array:
    """Whether there are k stones in a row; with `exact`, k and no more.

    They do not count if there are `blockers` at both of their ends.
    """
    is_host = namespace(bits, blockers) is np
    stones_at, blockers_at = (
        _shifted_whole(x) if is_host else shifted_rows(x, k)
        for x in (bits, bits if blockers is None else blockers)
    )

    def line_starts(up: int, right: int) -> Array:
        starts = reduce(and_, (stones_at(i * up, i * right) for i in range(k)))
        if exact:
            starts = starts & ~(stones_at(-up, -right) | stones_at(k * up, k * right))
        if blockers is not None:
            starts = starts & ~(blockers_at(-up, -right) & blockers_at(k * up, k * right))
        return starts

    found = reduce(or_, (line_starts(*direction) for direction in DIRECTIONS)) != 0
    return np.bool_(found) if isinstance(found, bool) else found.any()


def shifted_rows(bits: Array, reach: int) -> Callable[[int, int], Array]:
    """Gives for (up, right) the board in which each cell holds what lies that far from it."""
    xp = namespace(bits)
    margin = xp.zeros(reach, dtype=xp.uint32)
    padded = xp.concatenate([margin, bits, margin])
    return lambda up, right: _shift(padded[reach + up : reach + up + len(bits)], right)


def _shifted_whole(bits: np.ndarray) -> Callable[[int, int], int]:
    """Does what `shifted_rows` does with one Python integer, which is far quicker than an array.

    Each row's spare bits end its lines.
    """
    whole = int.from_bytes(bits.astype("<u4").tobytes(), "little")
    return lambda up, right: _shift(whole, 32 * up + right)


def _shift(bits: Array, places: int) -> Array:
    return bits >> places if places >= 0 else bits << -places
