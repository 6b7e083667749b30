"""The turns and mirrors under which a game stays the same."""

from functools import cached_property

import numpy as np

from games.arrays import Array
from games.parts.rules import Rules, State


class Symmetry(Rules):
    """The symmetries by which learners make more examples. By default only the identity."""

    @cached_property
    def symmetries(self) -> np.ndarray:
        """int32[symmetries, num_actions]: the image of each action. Row 0 is the identity."""
        return np.arange(self.num_actions, dtype=np.int32)[None]

    def transform(self, state: State, symmetry: Array) -> State:
        """The image of a position under a row of `symmetries`."""
        return state
