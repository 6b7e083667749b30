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
    return Thought([Candidate(next_move(agent, state, rng or np.random.default_rng(), ())[0])])


def next_move(agent: Any, state: State, rng: np.random.Generator, memory: Any) -> tuple[int, Any]:
    """Acts in one game, and gives the memory for its next move. With `()` it keeps none."""
    action, memory = _act_once(agent, rng.integers(2**32, dtype=np.uint32), state, memory)
    return int(action), memory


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
def _act_once(agent: Any, seed: jax.Array, state: State, memory: Any) -> tuple[jax.Array, Any]:
    states, is_due = jax.tree.map(lambda x: x[None], state), jnp.ones(1, bool)
    actions, memory = agent.act_with_memory(jax.random.key(seed), states, is_due, memory)
    return actions[0], memory
