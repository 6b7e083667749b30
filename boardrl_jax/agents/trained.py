"""The agent of trained weights, whichever learner made them."""

import dataclasses

import jax
import jax.numpy as jnp

from boardrl_jax import rollouts
from boardrl_jax.agents.agent import STATIC, Agent
from boardrl_jax.agents.mcts import searched_move
from boardrl_jax.agents.plain import MinimaxAgent
from boardrl_jax.networks import Network, Params
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.style import Style
from boardrl_jax.weights import Weights
from games.game import State


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class NetworkAgent(Agent):
    network: Network = dataclasses.field(metadata=STATIC)
    search: SearchConfig | None = dataclasses.field(metadata=STATIC)  # None for the bare network
    style: Style = dataclasses.field(metadata=STATIC)
    params: Params

    def act(self, key: jax.Array, states: State) -> jax.Array:
        if not self.style.endgame_depth:
            return self._own_moves(key, states)
        own_key, minimax_key = jax.random.split(key)
        is_endgame = jax.vmap(lambda state: self.style.hands_over(self.game, state))(states)
        minimax = MinimaxAgent(self.game, self.style.endgame_depth)
        handed = minimax.act_where(minimax_key, states, is_endgame)
        return jnp.where(is_endgame, handed, self._own_moves(own_key, states))

    def allowed(self, states: State) -> jax.Array:
        return jax.vmap(lambda state: self.style.moves(self.game, state))(states)

    def _own_moves(self, key: jax.Array, states: State) -> jax.Array:
        def evaluate(_: jax.Array, states: State) -> tuple[jax.Array, jax.Array]:
            return self.network.predict(self.params, states)

        if self.search:
            return searched_move(self.game, self.search, evaluate, key, states, self.style)
        return rollouts.best_actions(key, evaluate(key, states)[0], self.allowed(states))


def from_weights(trained: Weights, sims: int) -> NetworkAgent:
    config = dataclasses.replace(trained.search, simulations=sims) if sims else None
    return NetworkAgent(trained.game, trained.network, config, trained.style, trained.params)
