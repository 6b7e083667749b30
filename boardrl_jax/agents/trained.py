"""The agent of trained weights, whichever learner made them."""

import dataclasses
import functools
from typing import Any

import numpy as np

from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.plain import MinimaxAgent
from boardrl_jax.agents.pytrees import STATIC, pytree
from boardrl_jax.core.logits import mask_logits, softmax
from boardrl_jax.formats.weights import Weights
from boardrl_jax.inference.host_search import HostSearch, rounds_of
from boardrl_jax.networks import Network, Params
from boardrl_jax.search.config import MAX_SIMULATIONS, SearchConfig
from boardrl_jax.search.play_style import PlayStyle
from boardrl_jax.search.thinking import Limit, Thought
from games.arrays import Array
from games.game import State


@pytree
@dataclasses.dataclass(frozen=True)
class NetworkAgent(Agent):
    """`think` keeps its search tree between moves, so each thread needs an agent of its own."""

    network: Network = dataclasses.field(metadata=STATIC)
    search: SearchConfig = dataclasses.field(metadata=STATIC)
    style: PlayStyle = dataclasses.field(metadata=STATIC)
    # 0 is the bare network. With None, a limit decides, or else the weights' own search.
    sims: int | None = dataclasses.field(metadata=STATIC)
    params: Params
    seconds: float = dataclasses.field(default=0.0, metadata=STATIC)  # for a move, or 0

    keeps_time = True

    @property
    def is_batched(self) -> bool:
        return not self.seconds

    def act(self, key: Array, states: State) -> Array:
        return self.act_with_policy(key, states)[0]

    def act_with_policy(self, key: Array, states: State) -> tuple[Array, Array, Array]:
        self.require_batched()
        if not self.style.endgame_depth:
            return self._own_choice(key, states)
        import jax

        from boardrl_jax.agents import compiled
        from boardrl_jax.core.rollouts import where_rows

        own_key, minimax_key = jax.random.split(key)
        is_endgame = jax.vmap(lambda state: self.style.hands_over(self.game, state))(states)
        minimax = MinimaxAgent(self.game, self.style.endgame_depth)
        handed = compiled.act_where(minimax, minimax_key, states, is_endgame)
        own = self._own_choice(own_key, states)
        return where_rows(is_endgame, compiled.certain_policy(self.game, handed), own)

    def blank_memory(self, games: int) -> Any:
        """Makes a graph for each game, so that a match measures the search that engines run."""
        from boardrl_jax.search.single import many

        if self.sims == 0 or not self.search.proofs or self.style.endgame_depth:
            return ()
        return many.graphs_to_keep(rounds_of(self.weights), games, self._batched_sims)

    def act_with_memory(
        self, key: Array, states: State, is_due: Array, memory: Any
    ) -> tuple[Array, Any]:
        from boardrl_jax.search.single import many

        if not memory:
            return self.act(key, states), memory
        rounds, sims = rounds_of(self.weights), self._batched_sims
        seen, memory = many.search_again(rounds, self.params, states, sims, memory, is_due)
        return seen.move, memory

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        limit = limit.on_clock(self.seconds) if self.seconds else limit
        usual = MAX_SIMULATIONS if limit.is_timed else self.search.simulations
        sims = next(count for count in (self.sims, limit.sims, usual) if count is not None)
        return self.host_search.think(state, sims, limit, rng)

    def allowed(self, states: State) -> Array:
        import jax

        return jax.vmap(lambda state: self.style.moves(self.game, state))(states)

    @property
    def weights(self) -> Weights:
        return Weights(self.network, self.params, self.search, self.style)

    @functools.cached_property
    def host_search(self) -> HostSearch:
        return HostSearch(self.weights)

    def with_compiled_search(self) -> "NetworkAgent":
        """Makes a copy that thinks with the engines' search on JAX's first device."""
        copy = dataclasses.replace(self)
        copy.host_search.compile()
        return copy

    @property
    def _batched_sims(self) -> int:
        return self.sims or self.search.simulations

    def _own_choice(self, key: Array, states: State) -> tuple[Array, Array, Array]:
        from boardrl_jax.core import rollouts
        from boardrl_jax.core.indexing import spread
        from boardrl_jax.search.single import many

        def evaluate(_: Array, states: State) -> tuple[Array, Array]:
            return self.network.predict(self.params, states)

        if self.sims == 0:
            (logits, value), allowed = evaluate(key, states), self.allowed(states)
            policy = softmax(mask_logits(logits, allowed))
            return rollouts.best_actions(key, logits, allowed), policy, value
        if self.search.proofs:
            seen = many.search(rounds_of(self.weights), self.params, states, self._batched_sims)
            policy = spread(seen.policy, seen.moves, self.game.num_actions)
            return seen.move, policy, seen.value.clip(-1, 1)
        # The classic program's PUCT takes one leaf at a time, on mctx, which is slow to load.
        from boardrl_jax.search.batched import moves

        config = dataclasses.replace(self.search, simulations=self._batched_sims)
        found = moves.searched(self.game, config, evaluate, key, states, self.style)
        return found.action, found.policy, found.value


def from_weights(trained: Weights, sims: int | None = None, seconds: float = 0.0) -> NetworkAgent:
    if sims is None and not (trained.style.searches or seconds):
        sims = 0
    how = trained.network, trained.search, trained.style
    return NetworkAgent(trained.game, *how, sims, trained.params, seconds)
