"""A user's own game, as small as one can be."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import games


class State(NamedTuple):
    left: Any
    player: Any
    outcome: Any


@dataclasses.dataclass(frozen=True)
class Nim(games.Game):
    """Take one to three stones. Whoever takes the last one wins."""

    stones: int = 10

    def init(self):
        return State(np.int32(self.stones), np.int8(0), np.int8(games.Outcome.UNFINISHED))

    def legal_mask(self, state):
        return (games.namespace(state).arange(3) < state.left) & ~self.done(state)

    def observe(self, state):
        return (games.namespace(state).arange(self.stones + 1) == state.left).astype(np.float32)

    def play(self, state, action):
        left = (state.left - action - 1).astype(np.int32)
        outcome = (left == 0) * (games.Outcome.FIRST_WINS + state.player)
        return State(left, 1 - state.player, outcome.astype(np.int8))
