"""A user's own function or subclass, as an agent that compiled code can take."""

import dataclasses
import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from boardrl_jax.agents.agent import Agent, OutsideAgent
from boardrl_jax.agents.pytrees import STATIC, pytree
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games import InputError
from games.arrays import Array
from games.game import Game, State

# (key, states) -> actions.
Act: TypeAlias = Callable[[Array, State], Array]


@pytree
@dataclasses.dataclass(frozen=True)
class FunctionAgent(Agent):
    function: Act = dataclasses.field(metadata=STATIC)
    is_traceable: bool = dataclasses.field(metadata=STATIC)

    @property
    def is_batched(self) -> bool:
        return self.is_traceable

    def act(self, key: Array, states: State) -> Array:
        import jax.numpy as jnp

        return jnp.asarray(self.function(key, states))

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        if self.is_traceable:
            return super().think(state, limit, rng)
        import jax

        from boardrl_jax.agents.tracing import require_actions

        key = jax.random.key((rng or np.random.default_rng()).integers(2**32, dtype=np.uint32))
        batch = jax.tree.map(lambda x: np.asarray(x)[None], state)
        actions = np.atleast_1d(self.function(key, batch))
        require_actions(actions, 1)
        return Thought([Candidate(int(actions[0]))])


def from_function(game: Game, act: Act) -> Agent:
    from boardrl_jax.agents import tracing

    # A new object each time, so that nothing stays compiled for values that `act` no longer sees.
    return FunctionAgent(game, functools.partial(act), tracing.can_trace(game, act))


def from_instance(game: Game, agent: Agent) -> Agent:
    if not hasattr(agent, "game"):
        return from_function(game, agent.act)
    if agent.game != game:
        raise InputError(
            f"the agent plays {getattr(agent.game, 'spec', agent.game)}, not {game.spec}."
        )
    return agent


def compilable(agent: Agent) -> Agent:
    """A subclass that is no pytree cannot be an argument of compiled code, but its `act` can."""
    from boardrl_jax.agents import compiled

    if isinstance(agent, OutsideAgent) or compiled.is_pytree(agent):
        return agent
    return from_function(agent.game, agent.act)
