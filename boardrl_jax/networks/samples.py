"""Real positions, on which to try a network or an export of it."""

import functools

import numpy as np

from games import batches
from games.game import Game, State

_POSITIONS, _PLIES_APART = 24, 5  # an odd number, so that both players are to move


@functools.lru_cache(maxsize=4)
def positions(game: Game) -> State:
    """Makes a batch of unfinished positions from random games, which is always the same."""
    rng, state, seen = np.random.default_rng(0), game.init(), []
    for _ in range(_POSITIONS * _PLIES_APART):
        seen.append(state)
        state = game.step(state, rng.choice(game.legal_actions(state)))
        if game.done(state):
            state = game.init()
    return batches.stacked(seen[::_PLIES_APART])
