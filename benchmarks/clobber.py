"""Clobber: move a stone onto a neighbouring enemy stone. Whoever cannot move loses."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import games

STEPS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])


class State(NamedTuple):
    mine: Any
    theirs: Any
    player: Any
    outcome: Any


@dataclasses.dataclass(frozen=True)
class Clobber(games.Game):
    """Action `cell * 4 + direction`. It has only the four methods that a game must have."""

    size: int = 8

    def init(self) -> State:
        mine = np.indices((self.size, self.size)).sum(axis=0) % 2 == 0
        return State(mine, ~mine, np.int8(0), np.int8(games.Outcome.UNFINISHED))

    def legal_mask(self, state: State) -> Any:
        xp, n = games.namespace(state), self.size
        wide = xp.pad(state.theirs, 1)
        targets = xp.stack([wide[row : row + n, col : col + n] for row, col in STEPS + 1], axis=-1)
        return (state.mine[..., None] & targets).ravel()

    def observe(self, state: State) -> Any:
        xp = games.namespace(state)
        return xp.stack([state.mine, state.theirs], axis=-1).astype(np.float32)

    def play(self, state: State, action: Any) -> State:
        xp = games.namespace(state, action)
        cells = np.arange(self.size**2).reshape(self.size, self.size)
        source = action // 4
        lands = cells == source + xp.asarray(STEPS @ (self.size, 1))[action % 4]
        mine, theirs = state.mine & (cells != source) | lands, state.theirs & ~lands
        after = State(theirs, mine, 1 - state.player, state.outcome)
        outcome = xp.where(self.legal_mask(after).any(), 0, games.Outcome.FIRST_WINS + state.player)
        return after._replace(outcome=outcome.astype(np.int8))
