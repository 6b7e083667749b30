"""Which pieces lie on and around each place. There is no board: pieces are compared in pairs.

An array `[7, pieces]` has an entry for each place: each side of each piece, and its top. Several
places can be one cell, and they then hold the same. Every array also ends in an axis of games
(see `games.lanes`), which the shapes given here and in the movement rules leave out.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from games.arrays import Array, materialised, namespace, pick, settle
from games.bitsets import keep, lowest, matching, pack, size, union, unpack
from games.hive.geometry import DIRECTIONS, ON_TOP, SIDES, distance, flanks, number
from games.hive.pieces import GROUND, LEFT_OUT, Pieces, State
from games.lanes import in_lanes

T = TypeVar("T")

STEPS, SIDE_STEPS = number(*DIRECTIONS.T), number(*SIDES.T)

# The 19 offsets within two cells of a piece, and which of them lies one step before each side.
_NEARBY, _BEFORE = np.unique(SIDE_STEPS - STEPS[:, None], return_inverse=True)
_NOWHERE = -1000  # the cell of a piece in hand
_FAR = 99  # its distance from anything


class Survey:
    """Facts about a position, each of which is worked out when it is first asked for."""

    def __init__(self, pieces: Pieces, position: Array, level: Array) -> None:
        self.xp = xp = namespace(position, level)
        self.pieces, self.level = pieces, level.astype(np.int32)
        self.each = pieces.each[:, None]
        self.is_placed = level >= GROUND
        # Within the window: from 1, which leaves room for a cell before the first piece.
        least = xp.min(xp.where(self.is_placed, position, 2**30), axis=1, keepdims=True)
        self.q, self.r = materialised(xp.where(self.is_placed, position - least + 1, 0))
        self.cells = materialised(xp.where(self.is_placed, number(self.q, self.r), _NOWHERE))

    @cached_property
    def placed(self) -> Array:
        return pack(self.is_placed)

    @cached_property
    def in_game(self) -> Array:
        return pack(self.level != LEFT_OUT)

    @cached_property
    def stacks(self) -> Array:
        """uint32[7, pieces]: the pieces in each place."""
        return self._pieces_at(SIDE_STEPS)

    @cached_property
    def heights(self) -> Array:
        return size(self.stacks)

    @cached_property
    def is_top(self) -> Array:
        return self.is_placed & (self.level == self.heights[ON_TOP])

    @cached_property
    def tops(self) -> Array:
        return pack(self.is_top)

    @cached_property
    def alone(self) -> Array:
        """The pieces that leave their cell empty when they go."""
        return pack(self.heights[ON_TOP] == 1)

    @cached_property
    def neighbours(self) -> Array:
        """uint32[pieces]: those in the six cells around each piece."""
        return union(self.stacks[:ON_TOP])

    @cached_property
    def crowding(self) -> Array:
        """int32[pieces]: how many of those six cells are occupied."""
        return size(self.neighbours & self.tops)

    @cached_property
    def borders(self) -> Array:
        """uint32[7, pieces]: the top pieces of the six cells around each place."""
        return union(self._before) & self.tops

    @cached_property
    def is_named(self) -> Array:
        """bool[7, pieces]: the one place that actions use for each cell.

        It is the top of a stack, or a side of the first top piece beside an empty cell. No
        direction enters into that choice, so a symmetry maps named places to named places.
        """
        beside = (self.heights == 0) & (lowest(self.borders) == self.each)
        return self.xp.where((np.arange(7) == ON_TOP)[:, None, None], self.is_top, beside)

    @cached_property
    def pinned(self) -> Array:
        """The pieces without which the hive falls apart."""
        others = ~self.each

        def spread(found: Array) -> Array:
            reached = union(keep(unpack(found, self.pieces.count), self.neighbours[:, None]))
            return (found | reached) & others

        # For each piece, a flood from one of its neighbours must find all the rest.
        found = settle(spread, lowest(self.neighbours & self.tops))
        return pack(self.neighbours & self.tops & ~found != 0) & self.alone

    @cached_property
    def steps(self) -> Array:
        """uint32[7, pieces]: the pieces that one step along, up or down takes to each place."""
        return self._arrivals(self.gates_open(self.level - 1))

    @cached_property
    def crossings(self) -> Array:
        """uint32[7, pieces]: the stacks from whose top a passing piece can step to each place."""
        return self._arrivals(self.gates_open(self.heights[ON_TOP]))

    def distances(self, queen: int) -> Array:
        """int32[7, pieces]: from each place to a queen."""
        dq = self.q + SIDES[:, :1, None] - self.q[queen]
        dr = self.r + SIDES[:, 1:, None] - self.r[queen]
        both_placed = self.is_placed & self.is_placed[queen]
        return materialised(self.xp.where(both_placed, distance(dq, dr), np.int32(_FAR)))

    def gates_open(self, height: Array) -> Array:
        """bool[6, pieces]: whether a step can leave each piece's cell from above `height` pieces.

        Two stacks that are taller than both ends bar the way, and a step must touch the hive.
        """
        xp, ahead = self.xp, self.heights[:ON_TOP]
        left, right = flanks(ahead)
        ends = xp.maximum(height, ahead)
        return (xp.minimum(left, right) <= ends) & (left + right + ends > 0)

    def _arrivals(self, may_step: Array) -> Array:
        """uint32[7, pieces]: the pieces that one of the steps bool[6, pieces] takes to a place."""
        return union(self._before & pack(may_step.swapaxes(0, 1))[:, None, None])

    @cached_property
    def _before(self) -> Array:
        """uint32[6, 7, pieces]: the pieces from which each direction leads to each place."""
        nearby = self._pieces_at(_NEARBY)
        return pick(nearby, _BEFORE.ravel()).reshape(6, 7, *nearby.shape[1:])

    def _pieces_at(self, offsets: np.ndarray) -> Array:
        return matching(self.cells, self.cells + offsets[:, None, None]) & self.placed


def surveyed(function: Callable[[Survey, State], T], pieces: Pieces, state: State) -> T:
    """Calls `function` in lanes, with the state and a survey of it."""
    return in_lanes(_with_survey, function, pieces, state=state)


def _with_survey(function: Callable[[Survey, State], T], pieces: Pieces, state: State) -> T:
    return function(Survey(pieces, state.position, state.level), state)
