"""Searches of many positions, each from a new tree."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.formats.weights import Weights
from boardrl_jax.inference.host_search import HostSearch, rounds_of
from boardrl_jax.search.config import USUAL_TREE_BYTES
from boardrl_jax.search.single import graph
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games.batches import rows, stacked
from games.game import State

_CPU_BATCH, _ACCELERATOR_BATCH = 16, 1024  # positions at once, on each device


class Analysis(NamedTuple):
    """What a search found in one position. A finished game has only its result."""

    value: float
    """From -1 to 1, for the player to move."""
    line: tuple[int, ...]
    """The actions that it expects, the best move first."""
    candidates: list[Candidate]
    """The moves that it tried, the best first, each with its `action`, `share` and `value`."""


class Analyst:
    def __init__(self, trained: Weights) -> None:
        self._trained, self._search = trained, HostSearch(trained)
        self._batches: dict[int, int] = {}  # the size that is compiled, by the simulations

    def analyse(self, states: list[State], sims: int, compiled: bool) -> list[Analysis]:
        game, style = self._trained.game, self._trained.style
        searched = [
            number
            for number, state in enumerate(states)
            if compiled and sims and not (game.done(state) or style.hands_over(game, state))
        ]
        thoughts = self._on_devices([states[number] for number in searched], sims)
        found = dict(zip(searched, map(_analysis, thoughts), strict=True))
        return [found.get(number) or self._in_numpy(x, sims) for number, x in enumerate(states)]

    def _in_numpy(self, state: State, sims: int) -> Analysis:
        game = self._trained.game
        if game.done(state):
            return Analysis(float(game.returns(state)[int(game.player(state))]), (), [])
        if sims:
            self._search.in_numpy.forget()
        return _analysis(self._search.think_in_full(state, sims, Limit()))

    def _on_devices(self, states: list[State], sims: int) -> list[Thought]:
        if not states:
            return []
        import jax

        size = self._batches[sims] = max(self._batches.get(sims, 0), self._batch(len(states), sims))
        thoughts = []
        for first in range(0, len(states), size):
            part = states[first : first + size]
            batch = rows(stacked(part), np.arange(size) % len(part))
            seen = jax.device_get(self._compiled(self._trained.params, batch, sims))
            thoughts += [rows(seen, row).thought() for row in range(len(part))]
        return thoughts

    def _batch(self, count: int, sims: int) -> int:
        """Few sizes, so that few are compiled."""
        import jax

        rounds, devices = rounds_of(self._trained), jax.local_device_count()
        most = _CPU_BATCH if jax.default_backend() == "cpu" else _ACCELERATOR_BATCH
        tree = sims * graph.bytes_per_node(rounds.game.init(), rounds.width)
        share = next((n for n in (1, 4, 16, 64, 256) if n * devices >= count), most)
        return devices * max(min(share, most, 2 * USUAL_TREE_BYTES // tree), 1)

    @functools.cached_property
    def _compiled(self) -> Callable[[Any, State, int], Any]:
        import jax

        from boardrl_jax.core.devices import COPIED, SPLIT, data_mesh, on_each_device
        from boardrl_jax.search.single import many

        mesh = data_mesh(jax.local_device_count(), jax.local_devices())

        def search(params: Any, states: State, sims: int) -> Any:
            own_share = functools.partial(many.search, rounds_of(self._trained), sims=sims)
            return on_each_device(mesh, own_share, (COPIED, SPLIT), SPLIT)(params, states)

        return jax.jit(search, static_argnums=2)


def _analysis(thought: Thought) -> Analysis:
    return Analysis(thought.value or 0.0, thought.line, thought.candidates)
