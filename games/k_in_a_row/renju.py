"""The points at which Black loses at renju: an overline, a double four or a double three.

An exact five is never forbidden. A three counts only if Black may make it a straight four, by a
move that is not forbidden itself and makes no five. So the rule is recursive. Here the recursion
is a loop with a stack, which runs only for the few points that `suspects` finds.
"""

import functools
import itertools
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from games.arrays import Array, namespace, repeat
from games.k_in_a_row import bitboards
from games.k_in_a_row.bitboards import DIRECTIONS

K = 5
# A line through a point is 11 bits, with the point in the middle.
_PLACES = np.arange(2 * K + 1, dtype=np.int32)
_GAPS = (np.int32(1) << _PLACES)[:, None]
_FIVES_THROUGH_POINT, _FOURS_THROUGH_POINT = 0b111110, 0b111100  # by where they start
_SLOTS = np.arange(2 * len(DIRECTIONS), dtype=np.int32)  # each direction, back and then forth


class _Shape(NamedTuple):
    """What a black stone makes."""

    is_five: Array
    is_foul: Array  # an overline or a double four
    makers: Array  # [slots]: the cell that makes a straight four of a three through it, or -1


class _Inquiry(NamedTuple):
    black: Array  # with a stone on each cell of the stack
    white: Array
    waiting: Array  # the points that have no verdict yet
    found: Array
    depth: Array
    # The stack. For each of its cells: the next slot to try, and the threes that count so far.
    cells: Array
    slots: Array
    threes: Array


def forbidden(black: Array, white: Array, cols: int, among: Array | None = None) -> Array:
    """Finds Black's forbidden points, as a bitboard. `among` may name the empty ones to judge."""
    xp = namespace(black, white, among)
    among = suspects(black, white, cols) if among is None else among
    stack, none = xp.zeros(len(black) * cols, np.int32), xp.zeros_like(black)
    start = _Inquiry(xp.asarray(black), white, among, none, np.int32(0), stack, stack, stack)
    return repeat(_is_open, _step, start, cols).found


def foul(black: np.ndarray, white: np.ndarray, cols: int, cell: int) -> str:
    """What a black stone on a forbidden point makes, in words. It may be there already."""
    black = black | bitboards.single(cell, len(black), cols)
    if bitboards.has_line(black, K + 1, exact=False):
        return "six or more in a row"
    return "two fours" if _shape(black, white, cols, cell).is_foul else "two open threes"


def suspects(black: Array, white: Array, cols: int) -> Array:
    """Each forbidden point and a few more: where two lines have enough stones, or one has many."""
    row = np.uint32((1 << cols) - 1)
    empty = ~(black | white) & row
    boards = (bitboards.shifted_rows(x, K) for x in (black, ~white & row, empty))
    black_at, clear_at, empty_at = boards
    threes, fours, crowded = [], [], []
    for up, right in DIRECTIONS:
        places = range(-4, 5)
        own, clear, free = (
            {i: at(i * up, i * right) for i in places} for at in (black_at, clear_at, empty_at)
        )

        def held(
            start: int, length: int, least: int, own: dict = own, clear: dict = clear
        ) -> Array:
            others = [i for i in range(start, start + length) if i]
            is_clear = functools.reduce(and_, (clear[i] for i in others))
            return is_clear & _at_least(least, [own[i] for i in others])

        threes.append(
            _at_least(1, [held(i, 4, 2) & free[i - 1] & free[i + 4] for i in range(-3, 1)])
        )
        fours.append(_at_least(1, [held(i, 5, 3) for i in range(-4, 1)]))
        crowded.append(_at_least(4, [own[i] for i in places if i]))
    return empty & functools.reduce(or_, crowded, _at_least(2, threes) | _at_least(2, fours))


def _at_least(count: int, boards: list[Array]) -> Array:
    reached = [np.uint32(0)] * count
    for board in boards:
        reached = [
            reached[0] | board,
            *(b | (a & board) for a, b in itertools.pairwise(reached)),
        ]
    return reached[-1]


def _is_open(inquiry: _Inquiry) -> Array:
    return (inquiry.waiting != 0).any()


def _step(cols: int, inquiry: _Inquiry) -> _Inquiry:
    """Looks at the cell on top of the stack. It then tries one of its makers, or has a verdict."""
    xp, rows, depth = namespace(inquiry), len(inquiry.black), inquiry.depth
    levels = np.arange(len(inquiry.cells))
    is_top = levels == depth
    cell, slot, threes = (xp.sum(x * is_top, dtype=np.int32) for x in inquiry[-3:])
    first = xp.argmax(bitboards.unpack(inquiry.waiting, cols).ravel()).astype(np.int32)
    cell = xp.where(depth == 0, first, cell)
    stone = bitboards.single(cell, rows, cols)
    shape = _shape(inquiry.black | stone, inquiry.white, cols, cell)

    is_left = (shape.makers >= 0) & (slot <= _SLOTS)
    most_threes = threes + xp.sum(is_left[::2] | is_left[1::2])
    goes_deeper = ~shape.is_five & ~shape.is_foul & (threes < 2) & (most_threes >= 2)
    tried = xp.argmax(is_left).astype(np.int32)
    maker = xp.sum(shape.makers * (tried == _SLOTS), dtype=np.int32)

    is_forbidden = ~shape.is_five & (shape.is_foul | (threes >= 2))
    counts_below = ~goes_deeper & ~shape.is_five & ~is_forbidden & (levels == depth - 1)
    judged = xp.where(~goes_deeper & (depth == 0), stone, np.uint32(0))
    # A three that counts needs no second maker, so its direction's other slot is passed over.
    slots = inquiry.slots + counts_below * (inquiry.slots % 2)
    return inquiry._replace(
        black=xp.where(goes_deeper, inquiry.black | stone, inquiry.black & ~stone),
        waiting=inquiry.waiting & ~judged,
        found=inquiry.found | xp.where(is_forbidden, judged, np.uint32(0)),
        depth=xp.maximum(depth + xp.where(goes_deeper, 1, -1), 0).astype(np.int32),
        cells=xp.where(levels == depth + 1, maker, inquiry.cells),
        slots=xp.where(is_top, (tried + 1) * goes_deeper, slots),
        threes=xp.where(is_top, threes * goes_deeper, inquiry.threes + counts_below),
    )


def _shape(black: Array, white: Array, cols: int, cell: Array) -> _Shape:
    xp = namespace(black, white, cell)
    own, free = (_lines(x, cols, cell) for x in (black, ~(black | white)))

    def run(bits: Array, length: int) -> Array:
        return functools.reduce(and_, (bits >> i for i in range(length)))

    def fives(bits: Array) -> Array:
        return run(bits, K) & ~(bits << 1) & ~(bits >> K) & _FIVES_THROUGH_POINT

    def straight_fours(bits: Array) -> Array:
        has_room = (free << 1) & (free >> 4) & ~(bits << 2) & ~(bits >> K)
        return run(bits, 4) & has_room & _FOURS_THROUGH_POINT

    with_one_more, is_straight = own | (_GAPS & free), straight_fours(own) != 0
    fours = xp.sum(fives(with_one_more) != 0, axis=0) - is_straight
    offsets = (_PLACES - K)[:, None] * ((straight_fours(with_one_more) != 0) & ~is_straight)
    offsets = xp.stack([offsets.min(axis=0), offsets.max(axis=0)], axis=1)
    steps = np.array([[up * cols + right] for up, right in DIRECTIONS], np.int32)
    return _Shape(
        is_five=xp.any(fives(own) != 0),
        is_foul=xp.any(run(own, K + 1) != 0) | (fours.sum() >= 2),
        makers=xp.where(offsets != 0, cell + steps * offsets, -1).ravel(),
    )


def _lines(bits: Array, cols: int, cell: Array) -> Array:
    """int32[directions]: the cells along each line through a point. Those off the board are 0."""
    xp = namespace(bits, cell)
    rows = (bits & np.uint32((1 << cols) - 1)).astype(np.int32)
    above = np.arange(len(rows), dtype=np.int32) - cell // cols
    windows = ((rows << K) >> (cell % cols)) & (2 ** len(_PLACES) - 1)
    level = xp.clip(above, -K, K)
    crossings = ((windows >> (K + level * right)) & 1 for _, right in DIRECTIONS[1:])
    each = [windows * (above == 0), *((x * (above == level)) << (K + level) for x in crossings)]
    return xp.stack(each).sum(axis=1, dtype=np.int32)
