"""Agents as arguments of compiled code.

Ours are pytrees whose only leaves are their parameters. So code that is compiled for one
checkpoint serves every other of the same architecture.
"""

import random
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.agents import custom, plain, trained
from boardrl_jax.agents.agent import Agent
from boardrl_jax.search.thinking import Candidate, Thought
from games.game import Game, State

for _kind in (
    plain.RandomAgent,
    plain.MinimaxAgent,
    plain.MctsAgent,
    trained.NetworkAgent,
    custom.FunctionAgent,
):
    jax.tree_util.register_dataclass(_kind)


def is_pytree(agent: Agent) -> bool:
    return not jax.tree_util.all_leaves([agent])


def can_trace(game: Game, act: custom.Act) -> bool:
    """False for a function that needs its inputs' values, or draws random numbers on the host."""
    count = 3
    given = jax.random.key(0), jax.tree.map(lambda x: np.stack([x] * count), game.init())

    def trace() -> Any:
        return jax.make_jaxpr(lambda *inputs: jnp.asarray(act(*inputs)))(*given)

    before = _host_randomness()
    try:
        first, second = trace(), trace()
    # JAX's tracing errors derive from these. A real fault is raised again by the first move.
    except (TypeError, IndexError):
        return False
    custom.require_actions(first.out_avals[0], count)
    return before == _host_randomness() and _constants(first) == _constants(second)


def think(agent: Agent, state: State, rng: np.random.Generator | None) -> Thought:
    """A compiled search runs to its end, whatever the limit, and gives only its move."""
    seed = (rng or np.random.default_rng()).integers(2**32, dtype=np.uint32)
    return Thought([Candidate(int(_act_once(agent, seed, state)))])


def certain_policy(game: Game, actions: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    return actions, jax.nn.one_hot(actions, game.num_actions), jnp.full(len(actions), jnp.nan)


def act_where(agent: Agent, key: jax.Array, states: State, wanted: jax.Array) -> jax.Array:
    """`agent.act`, with any actions at all in the rows that are not wanted."""
    if not agent.is_sequential:
        return agent.act(key, states)

    def move(key: jax.Array, state: State, is_wanted: jax.Array) -> jax.Array:
        alone = jax.tree.map(lambda x: x[None], state)
        return jax.lax.cond(is_wanted, lambda: agent.act(key, alone)[0], lambda: jnp.int32(0))

    keys = jax.random.split(key, len(wanted))
    return jax.lax.map(lambda row: move(*row), (keys, states, wanted))


def _host_randomness() -> tuple:
    _, words, place, *_ = np.random.get_state()
    return random.getstate(), np.asarray(words).tobytes(), place


def _constants(traced: Any) -> list[bytes]:
    """What a trace took from the host, and compiled code would repeat for ever."""
    literals = [x.val for step in traced.eqns for x in step.invars if hasattr(x, "val")]
    values = (x for x in (*traced.consts, *literals) if not isinstance(x, jax.Array))
    return [np.asarray(x).tobytes() for x in values]


@jax.jit
def _act_once(agent: Agent, seed: jax.Array, state: State) -> jax.Array:
    return agent.act(jax.random.key(seed), jax.tree.map(lambda x: x[None], state))[0]
