"""A user's game in which a player may move twice in a row."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import games


class State(NamedTuple):
    pits: Any  # int8[2, pits + 1]: each player's pits, and then their store
    player: Any
    outcome: Any


@dataclasses.dataclass(frozen=True)
class Kalah(games.Game):
    """Without captures. Whoever sows their last seed into their store moves again."""

    pits: int = 3
    seeds: int = 2

    def init(self):
        side = [self.seeds] * self.pits + [0]
        return State(np.array([side, side], np.int8), np.int8(0), np.int8(0))

    def legal_mask(self, state):
        return (self._own_first(state)[0, :-1] > 0) & ~self.done(state)

    def observe(self, state):
        return self._own_first(state).astype(np.float32)

    def play(self, state, action):
        xp = games.namespace(state, action)
        ring, places = self._own_first(state).ravel(), np.arange(2 * self.pits + 2)
        lap, seeds = len(places) - 1, xp.sum(ring * (places == action))
        sown = (seeds + lap - 1 - (places - action - 1) % lap) // lap * (places < lap)
        sides = (xp.where(places == action, 0, ring) + sown).reshape(2, -1)
        pits = xp.where(state.player == 0, sides, sides[::-1])
        lead = pits[0].sum() - pits[1].sum()
        result = xp.where(lead == 0, 3, xp.where(lead > 0, 1, 2))
        outcome = xp.where(xp.any(pits[:, :-1].sum(axis=1) == 0), result, 0)
        player = xp.where((action + seeds) % lap == self.pits, state.player, 1 - state.player)
        return State(pits.astype(np.int8), player, outcome.astype(np.int8))

    def _own_first(self, state):
        return games.namespace(state).where(state.player == 0, state.pits, state.pits[::-1])
