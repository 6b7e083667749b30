"""Alpha-beta in NumPy, for weights that hand their endgame over. It scores as the device's does."""

import math

import numpy as np

from boardrl_jax.search.config import SCORE_LIMIT, WIN
from games.game import Game, State


def best_move(game: Game, state: State, depth: int) -> int:
    return _search(game, state, depth, 1, -math.inf, math.inf)[1]


def _search(
    game: Game, state: State, depth: int, ply: int, alpha: float, beta: float
) -> tuple[float, int]:
    """The mover's value, and a move that reaches it."""
    player, best = int(game.player(state)), (-math.inf, -1)
    for action in np.flatnonzero(game.legal_mask(state)).tolist():
        child = game.play(state, action)
        sign = 1 if game.player(child) == player else -1
        if game.done(child):
            value = float(game.returns(child)[player]) * (WIN - ply)
        elif ply == depth:
            value = sign * float(np.clip(game.heuristic(child), -SCORE_LIMIT, SCORE_LIMIT))
        else:
            window = sorted((sign * max(alpha, best[0]), sign * beta))
            value = sign * _search(game, child, depth, ply + 1, *window)[0]
        if value > best[0]:
            best = value, action
        if value >= beta:
            break
    return best
