"""The agents that need no weights."""

import dataclasses
import math

import numpy as np

from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.pytrees import STATIC, pytree
from boardrl_jax.search.alpha_beta import on_host as alpha_beta
from boardrl_jax.search.config import CLASSIC_SEARCH, DEFAULT_DEPTH, GUIDED_SEARCH, MAX_DEPTH
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games.arrays import Array
from games.game import State


@pytree
@dataclasses.dataclass(frozen=True)
class RandomAgent(Agent):
    keeps_time = True

    def act(self, key: Array, states: State) -> Array:
        from boardrl_jax.core import rollouts

        return rollouts.random_moves(self.game, key, states)

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        move = (rng or np.random.default_rng()).choice(self.game.legal_actions(state))
        return Thought([Candidate(int(move))])


@pytree
@dataclasses.dataclass(frozen=True)
class MinimaxAgent(Agent):
    """Alpha-beta on the game's heuristic. One ply deep, it is the greedy agent. 0 is "not set"."""

    depth: int = dataclasses.field(default=0, metadata=STATIC)
    local: int = dataclasses.field(default=0, metadata=STATIC)
    seconds: float = dataclasses.field(default=0.0, metadata=STATIC)

    is_sequential = True
    keeps_time = True

    @property
    def reads_clock(self) -> bool:
        return self.seconds > 0

    def act(self, key: Array, states: State) -> Array:
        from boardrl_jax.search.alpha_beta.on_device import AlphaBeta

        depth = self.depth or (MAX_DEPTH if self.seconds else DEFAULT_DEPTH)
        return AlphaBeta(self.game, depth, self.local).moves(key, states, self.seconds)

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        limit = limit.within(self.seconds or math.inf)
        has_time = not (limit.is_timed or limit.depth or limit.is_reached())
        if self.depth > DEFAULT_DEPTH and has_time:  # In NumPy this would take minutes.
            return super().think(state, limit, rng)
        depth = self.depth or limit.depth or (MAX_DEPTH if limit.is_timed else DEFAULT_DEPTH)
        return alpha_beta.deepen(self.game, state, depth, limit, rng, self.local)


@pytree
@dataclasses.dataclass(frozen=True)
class MctsAgent(Agent):
    """Tree search with rollouts in place of a network: random ones, or the game's guided ones."""

    sims: int = dataclasses.field(default=1000, metadata=STATIC)
    heuristic: bool = dataclasses.field(default=False, metadata=STATIC)

    def act(self, key: Array, states: State) -> Array:
        from boardrl_jax.search.batched import guided, moves

        usual = GUIDED_SEARCH if self.heuristic else CLASSIC_SEARCH
        choose = guided.moves if self.heuristic else moves.by_rollouts
        return choose(self.game, dataclasses.replace(usual, simulations=self.sims), key, states)
