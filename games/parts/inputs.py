"""What a game shows to networks, tables and other libraries' agents."""

from typing import NamedTuple

import numpy as np

from games import observed_board
from games.arrays import Array
from games.numbering import Numbering
from games.parts.rules import Rules, State


class Graph(NamedTuple):
    """A position as N pieces and T places, for the mover.

    Action `piece * T + place` takes a piece to a place, and the last action is a pass, which is
    legal only when nothing else is. The mover's pieces are the first half.
    """

    pieces: Array
    """`float32[N, features]`."""
    places: Array
    """`float32[features, T]`."""
    links: Array
    """`bool[relations, N, N]`: for each piece, those that it hears from."""
    borders: Array
    """`bool[N, T]`: the places beside each piece."""
    overall: Array
    """`float32[features]`: what belongs to no one piece."""


class UrgentCells(NamedTuple):
    """The N empty cells that matter most, in a game that is won by filling a line."""

    features: Array  # float32[N, features]
    own_links: Array  # float32[N, N]: how strongly the mover's open lines join each two
    other_links: Array  # float32[N, N]: likewise the opponent's
    cells: Array  # int32[N]: their actions, all different
    is_used: Array  # float32[N]: 0 for a place that only fills up the N
    role: Array  # float32[1]: 1 if the rules hinder only the mover, -1 if only the opponent, or 0


class LinkedCells(NamedTuple):
    """The same cells as `UrgentCells`, with more features and several kinds of link."""

    features: Array  # float32[N, features]
    links: Array  # float32[N, kinds, N]
    overall: Array  # float32[features]: what belongs to no one cell. The last is the role
    cells: Array  # int32[N]
    is_used: Array  # float32[N]


class Inputs(Rules):
    """Views of a position besides `observe`. All of them must follow from the rules."""

    @property
    def actions_are_cells(self) -> bool:
        """Whether action i is cell i of the observation, which frees networks of its size."""
        return False

    def features(self, state: State) -> Array:
        """The input of a network: the observation, or planes that say more."""
        return self.observe(state)

    def board_planes(self, state: State) -> Array:
        """The input of the `board` network, whose cells should be in the order of the actions."""
        return observed_board.with_planes_last(self.features(state))

    @property
    def lines(self) -> np.ndarray | None:
        """float32[lines, cells]: for a game won by filling a set of cells, those sets."""
        return None

    def line_features(self, state: State) -> Array:
        """float32[lines, features] for the mover. None is negative, and a dead line's are 0."""
        raise NotImplementedError(f"{type(self).__name__} has no lines")

    def urgent_cells(self, state: State) -> UrgentCells | None:
        """The input of the `threats` network, or None for a game that has no lines."""
        return None

    def linked_cells(self, state: State) -> LinkedCells | None:
        """The input of the `patterns` network, or None for a game that has no lines."""
        return None

    def graph(self, state: State) -> Graph | None:
        """The input of a network over pieces, or None for a game whose pieces do not move."""
        return None

    def numbering(self, folded: bool = False) -> Numbering | None:
        """A number for each position, or None if there are too many for a table.

        If it is `folded`, symmetric positions share theirs.
        """
        return None

    def waiting_view(self, state: State) -> Array:
        """`observe` from the side of the player who is not to move."""
        if "player" in getattr(state, "_fields", ()):
            state = state._replace(player=1 - state.player)
        return self.observe(state)
