"""A network that evaluates positions and picks moves."""

import os

import numpy as np

from boardrl_jax import reference, weights
from boardrl_jax.inference.player import Limit
from boardrl_jax.inference.trained import NetworkPlayer
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.settings import require_range
from games import Game, InputError
from games.arrays import leaves
from games.game import State


class Model:
    """Made by `load`. It keeps its search tree between moves, so use one for each thread."""

    game: Game

    def __init__(self, trained: weights.Weights) -> None:
        self.game = trained.game
        self._player = NetworkPlayer(trained)
        self._shapes = [leaf.shape for leaf in leaves(self.game.init())]

    def evaluate(self, state: State) -> tuple[np.ndarray, float]:
        """The probability of each action, zero where it is illegal, and the mover's value.

        For a finished game, all zeros and its result.
        """
        self._require_own(state)
        if self.game.done(state):
            result = self.game.returns(state)[int(self.game.player(state))]
            return np.zeros(self.game.num_actions, np.float32), float(result)
        return self._player.evaluate(state)

    def best_move(self, state: State, sims: int = 400) -> int:
        """The move after `sims` new simulations; with 0, the network's first choice."""
        self._require_own(state)
        require_range("sims", sims, 0, MAX_SIMULATIONS)
        if self.game.done(state):
            raise InputError("there is no move to make: the game is over.")
        return self._player.think(state, Limit(sims=sims)).move

    def onnx_inputs(self, state: State) -> dict[str, np.ndarray]:
        """What these weights' ONNX model takes, for a batch of this one position."""
        self._require_own(state)
        return self._player.weights.network.exported_inputs(state)

    def _require_own(self, state: State) -> None:
        if [leaf.shape for leaf in leaves(state)] != self._shapes:
            raise InputError(f"that is not a single state of {self.game.spec}: use model.game.")


def load(path: str | os.PathLike[str], game: Game | str | None = None) -> Model:
    """Reads an `.npz`, a run folder, or `"reference"`: the shipped weights for `game`.

    A game of your own must be passed as `game` too.
    """
    return Model(reference.load(path, game))
