"""Keys and slots for the positions of a small board.

A position's key is a base-3 number with a digit for each cell: 1 for the first player's stone and
2 for the second's. Cell i is digit i, except in a folded numbering, which groups the cells by
symmetry. On 4x4, three keys in four have counts of stones that no game reaches. Slots number the
rest, so a table has 10 million entries and not 43, or 1.5 million if it is folded.
"""

import functools
from operator import add, or_
from typing import NamedTuple

import numpy as np

from games.arrays import Array, materialised, namespace
from games.game import Outcome
from games.k_in_a_row.rules import KInARow, State
from games.numbering import Moves, Numbering

# Up to this many, a key is its own slot, which is quicker.
_FEW_KEYS = 2**16


class Positions(NamedTuple):
    own: Array  # int32: the mover's stones, a bit for each cell
    other: Array
    player: Array


class BoardNumbering(Numbering):
    """Numbers a small board's positions.

    If it is `folded`, a position shares the slot of its symmetric image with the least key.
    """

    def __init__(self, game: KInARow, folded: bool) -> None:
        self.rows, self.cols, self.cells = game.rows, game.cols, game.num_actions
        self._lines = (game.lines @ (1 << np.arange(self.cells))).astype(np.int32)
        symmetries = game.symmetries[: None if folded else 1]
        # With digits grouped by symmetry, the high half alone tells that most keys are not least.
        cell_of_digit = np.lexsort((symmetries.min(axis=0), -_orbit_sizes(symmetries)))
        self._powers = (3 ** np.argsort(cell_of_digit)[symmetries]).astype(np.int32)

        # A key splits into a high and a low half. With the low halves sorted by their surplus of
        # the first player's stones, those that suit one high half are a run.
        low_cells, high_cells = np.split(cell_of_digit, [self.cells // 2])
        self._high, self._low = _halves(high_cells), _halves(low_cells)
        high_surplus, low_surplus = (_count(x) - _count(o) for x, o in (self._high, self._low))
        self._order = np.argsort(low_surplus, kind="stable")
        starts, ends = np.searchsorted(low_surplus[self._order], [-high_surplus, 2 - high_surplus])
        self._ends = np.cumsum((ends - starts) * self._may_be_least(high_cells))
        self._offsets = (self._ends - ends).astype(np.int32)
        self._ranks = np.argsort(self._order).astype(np.int32)
        self._is_packed = 3**self.cells > _FEW_KEYS
        self.size = int(self._ends[-1]) if self._is_packed else 3**self.cells

    def of(self, state: State) -> Positions:
        xp = namespace(state)
        shifts = np.arange(self.rows, dtype=np.int32) * self.cols
        own, other = xp.sum(state.stones.astype(np.int32) << shifts, axis=1, dtype=np.int32)
        return Positions(own[None], other[None], xp.asarray(state.player, np.int32)[None])

    def at(self, slots: np.ndarray) -> Positions:
        if self._is_packed:
            high = np.searchsorted(self._ends, slots, side="right")
            low = self._order[slots - self._offsets[high]]
        else:
            high, low = np.divmod(slots, len(self._ranks))
        first, second = self._high[:, high] | self._low[:, low]
        player = _count(first) - _count(second)
        return Positions(np.where(player, second, first), np.where(player, first, second), player)

    def states(self, positions: Positions) -> State:
        both = np.stack([positions.own, positions.other], axis=1)[..., None]
        stones = both >> np.arange(self.rows) * self.cols & (1 << self.cols) - 1
        return State(
            stones=stones.astype(np.uint32),
            last_move=np.full(len(both), -1, np.int16),
            player=positions.player.astype(np.int8),
            outcome=np.full(len(both), Outcome.UNFINISHED, np.int8),
        )

    def keys(self, positions: Positions) -> Array:
        """The key of each symmetric image, as `[images, positions]`."""
        own, other, player = positions
        terms = (
            ((own >> cell & 1) << player | (other >> cell & 1) << 1 - player) * powers[:, None]
            for cell, powers in enumerate(self._powers.T)
        )
        return functools.reduce(add, terms)

    def moves(self, positions: Positions) -> Moves:
        xp = namespace(positions)
        empty = ~(positions.own | positions.other) & (1 << self.cells) - 1
        lacking = (line & ~positions.own for line in self._lines)
        winning = functools.reduce(or_, (xp.where(x & x - 1 == 0, x, 0) for x in lacking))
        images = (
            key + (powers[:, None] << positions.player)
            for key, powers in zip(materialised(self.keys(positions)), self._powers, strict=True)
        )
        keys = xp.where(self.members(empty), functools.reduce(xp.minimum, images), 0)
        return Moves(empty, empty & winning, self._slots(materialised(keys)))

    def play(self, positions: Positions, actions: Array) -> Positions:
        return Positions(positions.other, positions.own | 1 << actions, 1 - positions.player)

    def _may_be_least(self, high_cells: np.ndarray) -> np.ndarray:
        """For each high half, whether no symmetry that keeps its cells high makes it smaller."""
        powers = self._powers[:, high_cells]
        keys = _digits(len(high_cells)) @ powers[powers.min(axis=1) == powers[0, 0]].T
        return keys[:, 0] == keys.min(axis=1)

    def _slots(self, keys: Array) -> Array:
        if not self._is_packed:
            return keys
        xp, unsigned, base = namespace(keys), keys.astype(np.uint32), np.uint32(len(self._ranks))
        return (
            xp.asarray(self._offsets)[unsigned // base] + xp.asarray(self._ranks)[unsigned % base]
        )


numbering_of = functools.cache(BoardNumbering)


def _orbit_sizes(symmetries: np.ndarray) -> np.ndarray:
    return np.array([len(set(images)) for images in symmetries.T])


def _digits(count: int) -> np.ndarray:
    """The digits of every base-3 number, the lowest first, as `[3 ** count, count]`."""
    return np.arange(3**count)[:, None] // 3 ** np.arange(count) % 3


def _halves(cells: np.ndarray) -> np.ndarray:
    """int32[2, 3 ** cells]: each player's stones, for every way to fill these cells."""
    digits = _digits(len(cells))
    return np.stack([(digits == d) @ (1 << cells) for d in (1, 2)]).astype(np.int32)


def _count(stones: np.ndarray) -> np.ndarray:
    return np.bitwise_count(stones).astype(np.int32)
