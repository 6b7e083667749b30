"""A game's hand-made advice for the classic learners and agents.

Unlike its tactics and features, none of this follows from the rules, and all of it is optional.
Every method takes one state, and runs under NumPy and JAX alike.
"""

import abc
import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from games.arrays import Array


class Shaping(abc.ABC):
    """Rewards on the way to the result."""

    # A curriculum runs these in order.
    phases: ClassVar[tuple[str, ...]] = ("only",)

    @abc.abstractmethod
    def reward(self, state: Any, action: Array, after: Any, phase: Array) -> Array:
        """The mover's reward, as a float32 on a scale where a win is worth about 1."""

    @property
    def points(self) -> float:
        """A reward of 1 in the units of `MoveFeatures.weights`."""
        return 1.0


class Codes(NamedTuple):
    """A position and its moves, as a Q(state, action) network takes them.

    Action `piece * T + place` is coded as its piece's row and then its place's.
    """

    position: Array  # float32[features], or [rows, cols, planes]
    pieces: Array  # float32[movers, features]
    places: Array  # float32[T, features]


class MoveFeatures(NamedTuple):
    """A few numbers that judge a move."""

    weights: dict[str, float]  # to start from, by name
    of: Callable[[Any], list[Array]]  # state -> float32[num_actions] for each


class Guide(abc.ABC):
    """What steers the heuristic MCTS."""

    @abc.abstractmethod
    def progress(self, state: Any) -> Array:
        """float32[num_actions]: how far each move goes forward; negative if it goes back."""

    @abc.abstractmethod
    def bonus(self, state: Any) -> Array:
        """float32[num_actions]: added to each move's upper confidence bound."""

    @abc.abstractmethod
    def lead(self, state: Any) -> Array:
        """float32 from -1 to 1: the mover's value where a rollout is cut short."""


@dataclasses.dataclass(frozen=True)
class Advice:
    shaping: Shaping | None = None
    features: MoveFeatures | None = None
    extended_features: MoveFeatures | None = None  # those and more
    guide: Guide | None = None
    # (state, window) -> the input of a Q(state, action) network. A game with a board of its own
    # needs no window.
    codes: Callable[[Any, int], Codes] | None = None
    # state -> float32: what guides AlphaZero at first, in place of the game's heuristic.
    outlook: Callable[[Any], Array] | None = None
    # state -> bool[num_actions]: the moves that exploration should try first.
    favoured: Callable[[Any], Array] | None = None
    # state -> bool[num_actions]: the moves that would take back the mover's last one.
    undoing: Callable[[Any], Array] | None = None
    # state -> bool: whether so little is left for the mover that minimax can take over.
    is_endgame: Callable[[Any], Array] | None = None
    # (state, after) -> by name, the mover's turn if its move reached that milestone, else 0.
    milestones: Callable[[Any, Any], dict[str, Array]] | None = None
    # () -> the first positions of smaller variants, as this game with some pieces left out. In
    # its `graph`, all the features of those pieces are 0.
    smaller_starts: Callable[[], list[Any]] | None = None
