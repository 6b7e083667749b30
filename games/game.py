"""The interface between a game and everything else."""

import dataclasses
import math
from typing import Any

from games.parts.display import Display
from games.parts.hints import Hints, Tactics
from games.parts.inputs import Graph, Inputs
from games.parts.notation import Notation
from games.parts.rules import Outcome, Rules, State
from games.parts.symmetry import Symmetry
from games.specs import format_spec

__all__ = ["Game", "Graph", "Outcome", "State", "Tactics"]


class Game(Inputs, Hints, Display, Notation, Symmetry, Rules):
    """A deterministic two-player zero-sum game of perfect information.

    A game is a frozen dataclass whose fields are its options. It defines `init`, `legal_mask`,
    `observe` and `play`. If its state has the fields `player` and `outcome` the rest follows;
    if not, it defines `step`, `player`, `done` and `returns` in place of `play`.

    Those are the `Rules`. Every member of the other parts has a default, which a game may override.
    """

    @property
    def name(self) -> str:
        """The spec without options. Games of one name can start from each other's weights."""
        return f"{type(self).__module__}:{type(self).__qualname__}"

    @property
    def options(self) -> dict[str, Any]:
        """The options that its spec gives, by name."""
        if not dataclasses.is_dataclass(self):
            return {}
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    @property
    def spec(self) -> str:
        """The one full spelling from which `games.make` builds this game."""
        return format_spec(self.name, self.options)

    def option_distance(self, other: "Game") -> float:
        """How ill weights for `other`, a game of the same name, suit this one. 0 is best."""
        return abs(math.log(self.num_actions / other.num_actions))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and self.spec == other.spec

    def __hash__(self) -> int:
        return hash(self.spec)
