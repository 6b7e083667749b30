"""A network that evaluates positions and picks moves."""

import functools
import importlib.util
import os
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

import games
from boardrl_jax.core.settings import require_range
from boardrl_jax.export.onnx.inputs import FORMAT, onnx_inputs
from boardrl_jax.formats import reference
from boardrl_jax.formats.weights import Weights
from boardrl_jax.inference.analysis import Analysis, Analyst
from boardrl_jax.inference.host_search import HostSearch
from boardrl_jax.networks import kinds
from boardrl_jax.search.config import MAX_SIMULATIONS
from boardrl_jax.search.thinking import Limit
from games import Game, InputError
from games.arrays import Array, leaves, map_arrays, namespace
from games.batches import rows
from games.game import State

# A list of states, or one state whose arrays have the batch as their first axis.
States: TypeAlias = Iterable[State] | State


class Model:
    """Made by `load`. It keeps its search tree between moves, so use one for each thread."""

    game: Game
    """The game that these weights play."""

    def __init__(self, trained: Weights) -> None:
        self.game, self._trained = trained.game, trained
        self._search = HostSearch(trained)
        self._shapes = [leaf.shape for leaf in leaves(self.game.init())]

    def predict(self, states: States) -> tuple[Array, Array]:
        """For a list or a batch: unmasked logits `[B, num_actions]`, and the movers' values `[B]`.

        NumPy arrays give NumPy arrays. JAX's give JAX's, so it can be jitted, or given to a search.
        """
        network, params = self._trained.network, self._trained.params
        batch, count = self._batch(states, "use evaluate")
        if (xp := namespace(*_arrays(batch))) is not np:
            return network.predict({name: xp.asarray(x) for name, x in params.items()}, batch)
        if not count:
            return np.zeros((0, self.game.num_actions), np.float32), np.zeros(0, np.float32)
        return network.predict(params, batch)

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

        With `compiled`, the search runs on JAX's first device, several times as fast as in NumPy.
        The first such call loads JAX and compiles the search, which takes some seconds.
        """
        self._require_own(state)
        require_range("sims", sims, 0, MAX_SIMULATIONS)
        if self.game.done(state):
            raise InputError("there is no move to make: the game is over.")
        search = self._compiled_search if compiled and sims else self._search
        return search.think(state, sims, Limit()).move

    def analyse(self, states: States, sims: int = 400, *, compiled: bool = False) -> list[Analysis]:
        """Searches each of a list or a batch of states with `sims` simulations, from a new tree.

        With `compiled`, JAX's devices search many at once. That compiles once for each `sims`.
        """
        require_range("sims", sims, 0, MAX_SIMULATIONS)
        if compiled:
            _require_jax()
        batch, count = self._batch(states, "put it in a list")
        batch = map_arrays(np.asarray, batch)
        return self._analyst.analyse([rows(batch, row) for row in range(count)], sims, compiled)

    def onnx_inputs(self, state: States, *, format: int = FORMAT) -> dict[str, np.ndarray]:
        """What these weights' ONNX model takes, for one state, a list or a batch.

        For a file that was exported in an earlier format, give the `format` in its metadata.
        """
        batch, _ = self._batch([state] if self._is_own(state) else state, "use model.game")
        return onnx_inputs(self._trained.network, map_arrays(np.asarray, batch), format)

    @property
    def network(self) -> Any:
        """One of our residual networks as a new Flax module, with these weights. It loads JAX."""
        return kinds.module_of(self._trained.network, self._trained.params)

    @functools.cached_property
    def _compiled_search(self) -> HostSearch:
        _require_jax()
        search = HostSearch(self._trained)
        search.compile()
        return search

    @functools.cached_property
    def _analyst(self) -> Analyst:
        return Analyst(self._trained)

    def _weights_for(self, game: Game | str | None) -> Weights:
        return self._trained

    def _batch(self, states: States, for_one: str) -> tuple[State, int]:
        """Also gives its length."""
        start = self.game.init()
        if isinstance(states, Iterable) and not (
            hasattr(states, "_fields") or type(states) is type(start)
        ):
            for state in (listed := list(states)):
                self._require_own(state)
            xp = namespace(*_arrays(listed))
            joined = map_arrays(lambda *fields: xp.stack(fields), *listed or [start])
            return rows(joined, slice(len(listed))), len(listed)
        shapes = [np.shape(x) for x in _arrays(states)]
        count = shapes[0][0] if shapes and shapes[0] else -1
        if shapes != [(count, *shape) for shape in self._shapes]:
            raise InputError(
                f"that is not a batch of states of {self.game.spec}, with the batch as the first "
                f"axis of each field.\nFor a single state, {for_one}. For one of pgx's, "
                "pass its game_state."
            )
        return states, count

    def _is_own(self, state: State) -> bool:
        return [np.shape(x) for x in _arrays(state)] == self._shapes and not isinstance(state, list)

    def _require_own(self, state: State) -> None:
        if not self._is_own(state):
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


def _require_jax() -> None:
    if not importlib.util.find_spec("jax"):
        raise InputError("compiled=True needs JAX: install it, or leave that option out.")


def _arrays(states: Any) -> list[Array]:
    """Unlike `leaves`, it leaves JAX's arrays as they are."""
    found: list[Array] = []
    map_arrays(found.append, states)
    return found
