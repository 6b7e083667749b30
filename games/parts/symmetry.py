"""The turns and mirrors under which a game stays the same."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from games.arrays import Array
from games.board_symmetry import BoardSymmetry, Turns
from games.parts.rules import Rules, State


class Symmetry(Rules):
    """The symmetries by which learners make more examples. By default only the identity."""

    symmetric_under: ClassVar[Turns | None] = None
    """The board's symmetries, such as `games.Turns("mirror")`. The other members follow from it."""

    @cached_property
    def symmetries(self) -> np.ndarray:
        """int32[symmetries, num_actions]: the image of each action. Row 0 is the identity."""
        if stated := self.stated_symmetry:
            return stated.images
        return np.arange(self.num_actions, dtype=np.int32)[None]

    def transform(self, state: State, symmetry: Array) -> State:
        """The image of a position under a row of `symmetries`."""
        return self.stated_symmetry.transform(state, symmetry) if self.stated_symmetry else state

    @property
    def board_symmetries(self) -> tuple[str, ...]:
        """What each row of `symmetries` does to an observation `[rows, cols, planes]`, by name.

        It is empty where that is not known. `games.turns.turned(observation, name)` does the same.
        """
        stated = self.stated_symmetry
        is_ours = type(self).symmetries is Symmetry.symmetries
        return stated.names if stated and stated.has_planes_last and is_ours else ()

    def exactly_turned(self, state: State) -> State:
        """What `games.check` compares of a state: not hashes, which have no one true image."""
        return state

    @cached_property
    def stated_symmetry(self) -> BoardSymmetry | None:
        """What `symmetric_under` means for this game's actions and fields."""
        return None if self.symmetric_under is None else BoardSymmetry(self, self.symmetric_under)
