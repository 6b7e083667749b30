"""A network that evaluates positions and picks moves."""

import functools
import importlib.util
import os
from typing import Any, NamedTuple

import numpy as np

import games
from boardrl_jax.core.settings import require_range
from boardrl_jax.formats import reference
from boardrl_jax.formats.weights import Weights
from boardrl_jax.inference.host_search import HostSearch, compiled_searcher
from boardrl_jax.networks import kinds
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.search.thinking import Candidate, Limit
from games import Game, InputError
from games.arrays import Array, leaves, namespace
from games.game import State

_HOST_BATCH = 256  # positions at once in NumPy, which bounds the memory that the layers take


class Analysis(NamedTuple):
    """What a search found in one position. A finished game has only its result."""

    value: float
    """From -1 to 1, for the player to move."""
    line: tuple[int, ...]
    """The actions that it expects, the best move first."""
    candidates: list[Candidate]
    """The moves that it tried, the best first."""


class Model:
    """Made by `load`. It keeps its search tree between moves, so use one for each thread."""

    game: Game
    """The game that these weights play."""

    def __init__(self, trained: Weights) -> None:
        self.game, self._trained = trained.game, trained
        self._search = HostSearch(trained)
        self._shapes = [leaf.shape for leaf in leaves(self.game.init())]

    def predict(self, states: State) -> tuple[Array, Array]:
        """For a batch: logits `[B, num_actions]`, not masked, and the movers' values `[B]`.

        NumPy arrays give NumPy arrays. JAX's give JAX's, so it can be jitted, or given to a search.
        """
        network, params = self._trained.network, self._trained.params
        arrays = _arrays(states)
        count = len(arrays[0]) if arrays and np.ndim(arrays[0]) else -1
        if [np.shape(x) for x in arrays] != [(count, *shape) for shape in self._shapes]:
            raise InputError(
                f"that is not a batch of states of {self.game.spec}, with the batch as the first "
                "axis of each field.\nFor a single state, use evaluate. For one of pgx's, "
                "pass its game_state."
            )
        if (xp := namespace(*arrays)) is not np:
            return network.predict({name: xp.asarray(x) for name, x in params.items()}, states)
        parts = [(np.zeros((0, self.game.num_actions), np.float32), np.zeros(0, np.float32))]
        for first in range(0, count, _HOST_BATCH):
            rows = range(first, min(first + _HOST_BATCH, count))
            parts.append(network.predict_on_host(params, [_row(states, row) for row in rows]))
        logits, values = map(np.concatenate, zip(*parts, strict=True))
        return logits, values

    def evaluate(self, state: State) -> tuple[np.ndarray, float]:
        """The probability of each action, zero where it is illegal, and the mover's value.

        For a finished game, all zeros and its result.
        """
        self._require_own(state)
        if self.game.done(state):
            result = self.game.returns(state)[int(self.game.player(state))]
            return np.zeros(self.game.num_actions, np.float32), float(result)
        return self._search.evaluate(state)

    def best_move(self, state: State, sims: int = 400, *, compiled: bool = False) -> int:
        """The move after `sims` new simulations; with 0, the network's first choice.

        With `compiled`, the search runs on JAX's first device, many times as fast as in NumPy.
        The first such call loads JAX and compiles the search, which takes some seconds.
        """
        self._require_own(state)
        require_range("sims", sims, 0, MAX_SIMULATIONS)
        if self.game.done(state):
            raise InputError("there is no move to make: the game is over.")
        search = self._compiled_search if compiled and sims else self._search
        return search.think(state, sims, Limit()).move

    def analyse(self, states: Any, sims: int = 400, *, compiled: bool = False) -> list[Analysis]:
        """Searches each of a list or a batch of states with `sims` simulations."""
        search = self._compiled_search if compiled and sims else self._search
        found = []
        for state in states:
            if self.game.done(state):
                found.append(Analysis(self.evaluate(state)[1], (), []))
            else:
                thought = search.think(state, sims, Limit())
                found.append(Analysis(thought.value or 0.0, thought.line, thought.candidates))
        return found

    def onnx_inputs(self, state: State) -> dict[str, np.ndarray]:
        """What these weights' ONNX model takes, for a batch of this one position."""
        self._require_own(state)
        return self._trained.network.exported_inputs(state)

    @property
    def network(self) -> Any:
        """One of our residual networks as a new Flax module, with these weights. It loads JAX."""
        return kinds.module_of(self._trained.network, self._trained.params)

    @functools.cached_property
    def _compiled_search(self) -> HostSearch:
        if not importlib.util.find_spec("jax"):
            raise InputError("compiled=True needs JAX: install it, or leave that option out.")
        import jax

        search = HostSearch(self._trained)
        search.searcher = compiled_searcher(self._trained, jax.local_devices()[:1])
        return search

    def _weights_for(self, game: Game | str | None) -> Weights:
        return self._trained

    def _require_own(self, state: State) -> None:
        if [leaf.shape for leaf in leaves(state)] != self._shapes:
            raise InputError(
                f"that is not a single state of {self.game.spec}: use model.game.\n"
                "For a batch, use predict, or take one state with jax.tree.map."
            )


def load(path: str | os.PathLike[str], game: Game | str | None = None) -> Model:
    """Reads an `.npz`, a run folder, a run, or `"reference"`: the shipped weights for `game`.

    With a path, a game of your own must be passed as `game` too.
    """
    return Model(weights_in(path, game) or reference.load(path, game))


def weights_in(source: Any, game: Game | str | None) -> Weights | None:
    """Those of a model, or of a run as training returned it. None for anything else."""
    if not hasattr(source, "_weights_for"):
        return None
    trained = source._weights_for(game)
    if game is not None and (asked := games.make(game)) != trained.game:
        raise InputError(f"these weights are for {trained.game.spec}, not for {asked.spec}.")
    return trained


def _arrays(states: State) -> list[Array]:
    """Unlike `leaves`, it leaves JAX's arrays as they are."""
    if _is_plain(states):
        return list(states)
    if isinstance(states, list):
        return []
    import jax

    return jax.tree.leaves(states)


def _row(states: State, row: int) -> State:
    if _is_plain(states):
        return type(states)(*(field[row] for field in states))
    import jax

    return jax.tree.map(lambda x: x[row], states)


def _is_plain(states: State) -> bool:
    return hasattr(states, "_fields") and all(hasattr(field, "dtype") for field in states)
