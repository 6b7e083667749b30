"""Numbers for the positions of a game that is small enough for a table.

It is for games in which the players take turns, each move fills one cell for good, and a full
board with no winner is a draw. Positions come in batches, on the last axis of every array.
"""

import abc
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from games.arrays import Array

# A NamedTuple of arrays `[positions]`. Each numbering defines its own.
Positions: TypeAlias = Any


class Moves(NamedTuple):
    legal: Array  # int32[positions]: a bit for each action
    wins: Array  # likewise, those that win at once
    slots: Array  # int32[actions, positions]: of the next positions; 0 for an illegal move


class Numbering(abc.ABC):
    """Gives each position a slot below `size`. The start has slot 0."""

    size: int
    cells: int

    @abc.abstractmethod
    def of(self, state: Any) -> Positions:
        """Makes a batch of one position from a state."""

    @abc.abstractmethod
    def at(self, slots: np.ndarray) -> Positions: ...

    @abc.abstractmethod
    def states(self, positions: Positions) -> Any:
        """Makes the states of unfinished positions, with the batch first and with no history."""

    @abc.abstractmethod
    def moves(self, positions: Positions) -> Moves:
        """Finds the moves of unfinished positions."""

    @abc.abstractmethod
    def play(self, positions: Positions, actions: Array) -> Positions: ...

    def members(self, actions: Array) -> Array:
        """Turns sets of actions into bool[actions, positions]."""
        return actions & 1 << np.arange(self.cells, dtype=np.int32)[:, None] != 0
