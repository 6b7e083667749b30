"""The pieces of a game, and the state that says where they are."""

import functools
from typing import NamedTuple

import numpy as np

from games import bitsets
from games.arrays import Array

BUGS = {
    "Q": "queen",
    "S": "spider",
    "B": "beetle",
    "G": "grasshopper",
    "A": "ant",
    "M": "mosquito",
    "L": "ladybug",
    "P": "pillbug",
}
BASE = ("Q", "S1", "S2", "B1", "B2", "G1", "G2", "G3", "A1", "A2", "A3")
EXPANSIONS = "MLP"
COLOURS = ("White", "Black")

# A piece is left out only where self-play takes up a game type that lacks it.
LEFT_OUT, IN_HAND, GROUND = -1, 0, 1


class State(NamedTuple):
    """A position, with the mover's pieces first, in the order of `Pieces.labels`."""

    position: Array  # int32[2, pieces]: q and r; 0 in hand
    level: Array  # int8[pieces]: LEFT_OUT, IN_HAND, GROUND, or higher in a stack
    last_moved: Array  # uint32: the set of the piece that the last ply placed, moved or threw
    pinned: Array  # uint32: the set of pieces that hold the hive together
    moves: Array  # uint32[7 * pieces]: the set of pieces that may go to each side of each piece
    history: Array  # uint32[plies]: hashes of the earlier positions
    axes: Array  # uint32[2]: the factors of q and r in those hashes
    ply: Array  # int32
    player: Array  # int8
    outcome: Array  # int8


class Pieces:
    """Constant facts about both sides' pieces. Sets of them are bitsets."""

    def __init__(self, expansions: str, queen_first: bool) -> None:
        self.queen_earliest = 0 if queen_first else 2  # in plies from 0: each side's second turn
        self.labels = (*BASE, *expansions)
        self.per_side = len(self.labels)
        self.count = 2 * self.per_side
        self.bugs = np.array([list(BUGS).index(label[0]) for label in self.labels] * 2)
        self.queens = np.array([0, self.per_side])
        self.each = bitsets.singletons(self.count)
        self.own = bitsets.union(self.each[: self.per_side])
        self._kinds = {bug: bitsets.pack(self.bugs == index) for index, bug in enumerate(BUGS)}
        # Those that wait in hand behind another of their kind.
        self.followers = bitsets.pack(np.array([label[-1] in "23" for label in self.labels]))

    def of(self, bugs: str) -> np.uint32:
        """The set of both sides' pieces of these kinds."""
        return np.uint32(sum(self._kinds[bug] for bug in bugs))

    def playing(self, bugs: str) -> np.ndarray:
        """The numbers of the mover's pieces of these kinds."""
        return np.array([i for i, label in enumerate(self.labels) if label[0] in bugs], int)

    def names(self, player: int) -> list[str]:
        """Names the pieces `wQ`, `wS1`, ... in the order of a state in which `player` moves."""
        return [colour + label for colour in ("wb", "bw")[player] for label in self.labels]


pieces_of = functools.cache(Pieces)
