"""How trained weights choose a move in one position, with NumPy alone."""

import functools

import numpy as np

from boardrl_jax.core.logits import mask_logits, softmax
from boardrl_jax.formats.weights import Weights
from boardrl_jax.search.fallback import alpha_beta
from boardrl_jax.search.fallback.puct import Searcher
from boardrl_jax.search.thinking import CANDIDATES, Candidate, Limit, Thought
from games.game import State


class HostSearch:
    """It keeps its tree between moves, so each thread needs its own."""

    def __init__(self, trained: Weights) -> None:
        self.game, self.habits = trained.game, trained.habits
        self._predict = functools.partial(trained.network.predict_on_host, trained.params)
        self.searcher = Searcher(self.game, trained.search, trained.habits, self._predict)

    def think(
        self, state: State, sims: int, limit: Limit, rng: np.random.Generator | None = None
    ) -> Thought:
        """`rng` breaks the bare network's ties."""
        if self.habits.hands_over(self.game, state):
            return alpha_beta.deepen(self.game, state, self.habits.endgame_depth, limit, rng)
        if sims:
            return self.searcher.think(state, sims, limit)
        policy, value = self.evaluate(state)
        moves = np.flatnonzero(policy)
        if rng:
            rng.shuffle(moves)
        ranked = moves[np.argsort(-policy[moves], kind="stable")[:CANDIDATES]].tolist()
        return Thought([Candidate(move, float(policy[move])) for move in ranked], value)

    def evaluate(self, state: State) -> tuple[np.ndarray, float]:
        (logits,), (value,) = self._predict([state])
        allowed = np.asarray(self.habits.moves(self.game, state))
        return softmax(mask_logits(logits, allowed)), float(value)
