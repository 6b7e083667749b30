"""How trained weights choose a move in one position, by default with NumPy alone."""

from typing import Any

import numpy as np

from boardrl_jax.core.logits import mask_logits, softmax
from boardrl_jax.formats.weights import Weights
from boardrl_jax.search.alpha_beta import on_host as alpha_beta
from boardrl_jax.search.config import USUAL_TREE_BYTES
from boardrl_jax.search.single.rounds import Rounds
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import CANDIDATES, Candidate, Limit, Searcher, Thought
from games.batches import stacked
from games.game import State


class HostSearch:
    """It keeps its tree between moves, so each thread needs its own."""

    def __init__(self, trained: Weights) -> None:
        self.game, self.style = trained.game, trained.style
        self._trained = trained
        self.in_numpy = GraphSearcher(rounds_of(trained), trained.params)
        self.searcher: Searcher = self.in_numpy  # A compiled one may take its place.

    def compile(self) -> None:
        """From now on it searches on JAX's first device."""
        import jax

        self.searcher = compiled_searcher(self._trained, jax.local_devices()[:1])

    def think(
        self, state: State, sims: int, limit: Limit, rng: np.random.Generator | None = None
    ) -> Thought:
        """With only the best few candidates. `rng` breaks the bare network's ties."""
        found = self.think_in_full(state, sims, limit, rng)
        return found._replace(candidates=found.candidates[:CANDIDATES])

    def think_in_full(
        self, state: State, sims: int, limit: Limit, rng: np.random.Generator | None = None
    ) -> Thought:
        if self.style.hands_over(self.game, state):
            return alpha_beta.deepen(self.game, state, self.style.endgame_depth, limit, rng)
        if sims:
            return self._immediate_win(state) or self.searcher.think(state, sims, limit)
        policy, value = self.evaluate(state)
        moves = np.flatnonzero(policy)
        if rng:
            rng.shuffle(moves)
        ranked = moves[np.argsort(-policy[moves], kind="stable")].tolist()
        return Thought([Candidate(move, float(policy[move])) for move in ranked], value)

    def evaluate(self, state: State) -> tuple[np.ndarray, float]:
        (logits,), (value,) = self._trained.network.predict(self._trained.params, stacked([state]))
        allowed = np.asarray(self.style.moves(self.game, state))
        return softmax(mask_logits(logits, allowed)), float(value)

    def _immediate_win(self, state: State) -> Thought | None:
        """In a game without tactics, this is what stops pruning from hiding a win."""
        if self._trained.search.tactics and self.game.tactics(state) is None:
            for move in np.flatnonzero(self.style.moves(self.game, state)).tolist():
                if self.game.returns(self.game.play(state, move))[self.game.player(state)] > 0:
                    return Thought([Candidate(move, 1.0, 1.0)], 1.0)
        return None


def rounds_of(trained: Weights) -> Rounds:
    return Rounds(trained.game, trained.search, trained.style, trained.network.predict)


def compiled_searcher(
    trained: Weights, devices: Any, memory: int = USUAL_TREE_BYTES
) -> GraphSearcher:
    """This loads JAX, and compiles."""
    from boardrl_jax.search.single.compiled import CompiledSearcher

    return CompiledSearcher(rounds_of(trained), trained.params, devices, memory)
