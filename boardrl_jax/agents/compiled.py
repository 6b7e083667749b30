"""Agents as arguments of compiled code."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.agents import pytrees
from boardrl_jax.search.thinking import Candidate, Thought
from games.game import Game, State

for _kind in pytrees.KINDS:
    jax.tree_util.register_dataclass(_kind)


def is_pytree(agent: Any) -> bool:
    return not jax.tree_util.all_leaves([agent])


def think(agent: Any, state: State, rng: np.random.Generator | None) -> Thought:
    """A compiled search runs to its end, whatever the limit, and gives only its move."""
    seed = (rng or np.random.default_rng()).integers(2**32, dtype=np.uint32)
    return Thought([Candidate(int(_act_once(agent, seed, state)))])


def certain_policy(game: Game, actions: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    return actions, jax.nn.one_hot(actions, game.num_actions), jnp.full(len(actions), jnp.nan)


def act_where(agent: Any, key: jax.Array, states: State, wanted: jax.Array) -> jax.Array:
    """`agent.act`, with any actions at all in the rows that are not wanted."""
    if not agent.is_sequential:
        return agent.act(key, states)

    def move(key: jax.Array, state: State, is_wanted: jax.Array) -> jax.Array:
        alone = jax.tree.map(lambda x: x[None], state)
        return jax.lax.cond(is_wanted, lambda: agent.act(key, alone)[0], lambda: jnp.int32(0))

    keys = jax.random.split(key, len(wanted))
    return jax.lax.map(lambda row: move(*row), (keys, states, wanted))


@jax.jit
def _act_once(agent: Any, seed: jax.Array, state: State) -> jax.Array:
    return agent.act(jax.random.key(seed), jax.tree.map(lambda x: x[None], state))[0]
