"""An agent as a player of one position at a time."""

import jax
import numpy as np

from boardrl_jax.agents.agent import Agent
from boardrl_jax.inference.player import Candidate, Limit, Thought
from games.game import State


class DevicePlayer:
    """A compiled search runs to its end, whatever the limit, and gives only its move."""

    def __init__(self, agent: Agent, rng: np.random.Generator) -> None:
        self.game, self.agent, self.rng = agent.game, jax.device_put(agent), rng

    def think(self, state: State, limit: Limit) -> Thought:
        seed = self.rng.integers(2**32, dtype=np.uint32)
        return Thought([Candidate(int(_act(self.agent, seed, state)))])


@jax.jit
def _act(agent: Agent, seed: jax.Array, state: State) -> jax.Array:
    return agent.act(jax.random.key(seed), jax.tree.map(lambda x: x[None], state))[0]
