"""The agents that need neither weights nor a tree."""

import dataclasses

import jax

from boardrl_jax import rollouts
from boardrl_jax.agents import clock
from boardrl_jax.agents.agent import STATIC, Agent
from boardrl_jax.search.minimax import AlphaBeta
from games.game import State


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class RandomAgent(Agent):
    def act(self, key: jax.Array, states: State) -> jax.Array:
        return rollouts.random_moves(self.game, key, states)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class MinimaxAgent(Agent):
    """Alpha-beta on the game's heuristic. One ply deep, it is the greedy agent."""

    depth: int = dataclasses.field(metadata=STATIC)
    local: int = dataclasses.field(default=0, metadata=STATIC)
    seconds: float = dataclasses.field(default=0.0, metadata=STATIC)  # 0 for no limit

    is_sequential = True

    @property
    def reads_clock(self) -> bool:
        return self.seconds > 0

    def act(self, key: jax.Array, states: State) -> jax.Array:
        minimax = AlphaBeta(self.game, self.depth, self.local)

        def move(key: jax.Array, state: State) -> jax.Array:
            if self.seconds:
                return minimax.deepen(key, state, clock.countdown(self.seconds)).action
            return minimax.search(key, state, self.depth).action

        keys = jax.random.split(key, len(jax.tree.leaves(states)[0]))
        return jax.lax.map(lambda row: move(*row), (keys, states))
