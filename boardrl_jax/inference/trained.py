"""The player of trained weights, whichever learner made them."""

import functools

import numpy as np

from boardrl_jax.inference.mcts import Searcher
from boardrl_jax.inference.minimax import MinimaxPlayer
from boardrl_jax.inference.player import CANDIDATES, Candidate, Limit, Thought
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.search.priors import mask_logits, softmax
from boardrl_jax.weights import Weights
from games.game import State


class NetworkPlayer:
    """It keeps its search tree between moves, so each thread needs its own."""

    def __init__(
        self, trained: Weights, sims: int | None = None, rng: np.random.Generator | None = None
    ) -> None:
        """`rng` breaks the bare network's ties."""
        self.game, self.weights, self.sims, self.rng = trained.game, trained, sims, rng
        predict = functools.partial(_predict, trained)
        self.searcher = Searcher(self.game, trained.search, trained.style, predict)

    def think(self, state: State, limit: Limit) -> Thought:
        style = self.weights.style
        if style.hands_over(self.game, state):
            return MinimaxPlayer(self.game, self.rng, style.endgame_depth).think(state, limit)
        if sims := self._sims(limit):
            return self.searcher.think(state, sims, limit)
        policy, value = self.evaluate(state)
        moves = np.flatnonzero(policy)
        if self.rng:
            self.rng.shuffle(moves)
        ranked = moves[np.argsort(-policy[moves], kind="stable")[:CANDIDATES]].tolist()
        return Thought([Candidate(move, float(policy[move])) for move in ranked], value)

    def evaluate(self, state: State) -> tuple[np.ndarray, float]:
        (logits,), (value,) = _predict(self.weights, [state])
        allowed = np.asarray(self.weights.style.moves(self.game, state))
        return softmax(mask_logits(logits, allowed)), float(value)

    def _sims(self, limit: Limit) -> int:
        if self.sims is not None:
            return self.sims
        if limit.sims is not None:
            return limit.sims
        return MAX_SIMULATIONS if limit.is_timed else self.weights.search.simulations


def _predict(trained: Weights, states: list[State]) -> tuple[np.ndarray, np.ndarray]:
    inputs = map(np.array, zip(*map(trained.network.encode, states), strict=True))
    return trained.network.apply(trained.params, *inputs)
