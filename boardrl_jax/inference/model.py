"""A network that evaluates positions and picks moves."""

import os

import numpy as np

from boardrl_jax import weights
from boardrl_jax.inference import minimax
from boardrl_jax.inference.mcts import Searcher
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.search.priors import mask_logits, softmax
from boardrl_jax.settings import require_range
from games import Game, InputError
from games.arrays import leaves
from games.game import State


class Model:
    """Made by `load`. It keeps its search tree between moves, so use one for each thread."""

    def __init__(self, trained: weights.Weights) -> None:
        self.game: Game = trained.game
        self._weights = trained
        self._searcher = Searcher(self.game, trained.search, trained.style, self._predict)
        self._shapes = [leaf.shape for leaf in leaves(self.game.init())]

    def evaluate(self, state: State) -> tuple[np.ndarray, float]:
        """The probability of each action, zero where it is illegal, and the mover's value.

        For a finished game, all zeros and its result.
        """
        self._require_own(state)
        if self.game.done(state):
            result = self.game.returns(state)[int(self.game.player(state))]
            return np.zeros(self.game.num_actions, np.float32), float(result)
        logits, value = self._predict(state)
        allowed = np.asarray(self._weights.style.moves(self.game, state))
        return softmax(mask_logits(logits, allowed)), value

    def best_move(self, state: State, sims: int = 400) -> int:
        """The move after `sims` new simulations; with 0, the network's first choice."""
        self._require_own(state)
        require_range("sims", sims, 0, MAX_SIMULATIONS)
        if self.game.done(state):
            raise InputError("there is no move to make: the game is over.")
        style = self._weights.style
        if style.hands_over(self.game, state):
            return minimax.best_move(self.game, state, style.endgame_depth)
        if sims == 0:
            return int(self.evaluate(state)[0].argmax())
        return self._searcher.best_move(state, sims)

    def _predict(self, state: State) -> tuple[np.ndarray, float]:
        network = self._weights.network
        inputs = (np.asarray(array)[None] for array in network.encode(state))
        logits, value = network.apply(self._weights.params, *inputs)
        return logits[0], float(value[0])

    def _require_own(self, state: State) -> None:
        if [leaf.shape for leaf in leaves(state)] != self._shapes:
            raise InputError(f"that is not a single state of {self.game.spec}: use model.game.")


def load(path: str | os.PathLike[str], game: Game | str | None = None) -> Model:
    """Reads an `.npz` or a run folder. A game of your own must be passed as `game`."""
    return Model(weights.load(path, game))
