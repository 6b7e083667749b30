"""What a game tells searches and the classic learners about good play."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from games.advice import Advice
from games.arrays import Array, namespace
from games.parts.rules import Rules, State


class Tactics(NamedTuple):
    """What the rules alone prove about an unfinished position."""

    moves: Array
    """`bool[num_actions]`: legal moves, among which is a best one."""
    proven: Array
    """Whether the result under best play is known."""
    value: Array
    """That result for the mover, as a float32."""


class Hints(Rules):
    """Help with good play. `tactics` must follow from the rules, and the rest may be wrong."""

    def tactics(self, state: State) -> Tactics | None:
        """Forced moves and known results, or None for a game that offers none."""
        return None

    def heuristic(self, state: State) -> Array:
        """float32: a guess at how well the mover stands. Agents cut it off at 100,000."""
        return namespace(state).zeros((), np.float32)

    @property
    def clear_lead(self) -> float:
        """The `heuristic` of a mover who stands clearly better."""
        return 1.0

    @cached_property
    def action_pieces(self) -> np.ndarray:
        """int32[num_actions]: the piece that each action moves; all 0 if pieces are all alike."""
        return np.zeros(self.num_actions, dtype=np.int32)

    @cached_property
    def advice(self) -> Advice:
        return Advice()
