"""A user's Hex, which floods. Its board is transposed for each mover, who plays downwards."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import games


class State(NamedTuple):
    mine: Any
    theirs: Any
    player: Any
    outcome: Any


def joined_to_top(stones):
    xp, size = games.namespace(stones), len(stones)

    def spread(reached):
        wide = xp.pad(reached, 1)
        for row, col in (0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1):
            reached = reached | wide[row : row + size, col : col + size]
        return reached & stones

    return games.until_stable(spread, stones & (np.arange(size) == 0)[:, None])


@dataclasses.dataclass(frozen=True)
class Hex(games.Game):
    size: int = 4

    def init(self):
        empty = np.zeros((self.size, self.size), bool)
        return State(empty, empty, np.int8(0), np.int8(0))

    def legal_mask(self, state):
        return ~(state.mine | state.theirs).ravel() & ~self.done(state)

    def observe(self, state):
        return games.namespace(state).stack([state.mine, state.theirs], -1).astype(np.float32)

    def play(self, state, action):
        xp = games.namespace(state, action)
        mine = state.mine | (np.arange(self.size**2) == action).reshape(self.size, self.size)
        outcome = xp.where(joined_to_top(mine)[-1].any(), 1 + state.player, 0).astype(np.int8)
        return State(state.theirs.T, mine.T, 1 - state.player, outcome)
