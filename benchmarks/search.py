"""Gumbel search with a model that costs next to nothing, against mctx's own policy."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import mctx

from benchmarks.timing import median_seconds
from boardrl_jax.search.batched.policies import search
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Nodes

ACTIONS, POSITIONS = 64, 256


def evaluate(states: jax.Array) -> Nodes:
    """A position is a row of two random tables."""
    with jax.ensure_compile_time_eval():
        logits = jax.random.normal(jax.random.key(1), (POSITIONS, ACTIONS))
        values = jnp.tanh(0.5 * jax.random.normal(jax.random.key(2), (POSITIONS,)))
    return Nodes(states, logits[states], values[states], jnp.zeros(len(states), bool))


def expand(key: jax.Array, states: jax.Array, actions: jax.Array) -> tuple[Nodes, jax.Array]:
    return evaluate((67 * states + actions + 1) % POSITIONS), -jnp.ones(len(states))


@functools.partial(jax.jit, static_argnums=0)
def ours(config: SearchConfig, key: jax.Array, states: jax.Array) -> Any:
    found = search(config, key, evaluate(states), expand)
    return found.action, found.policy


@functools.partial(jax.jit, static_argnums=0)
def stock(simulations: int, key: jax.Array, states: jax.Array) -> Any:
    def recurrent_fn(_: None, key: jax.Array, actions: jax.Array, states: jax.Array) -> tuple:
        nodes, discount = expand(key, states, actions)
        output = mctx.RecurrentFnOutput(
            reward=0 * discount, discount=discount, prior_logits=nodes.logits, value=nodes.value
        )
        return output, nodes.states

    nodes = evaluate(states)
    root = mctx.RootFnOutput(prior_logits=nodes.logits, value=nodes.value, embedding=states)
    found = mctx.gumbel_muzero_policy(None, key, root, recurrent_fn, simulations)
    return found.action, found.action_weights


def main() -> None:
    for batch, simulations, rounds in (256, 32, 200), (64, 400, 4):
        default = SearchConfig(simulations=simulations)
        unpruned = SearchConfig(simulations=simulations, width=0)
        inputs = jax.random.key(0), jnp.arange(batch)
        calls: dict[str, Any] = {
            "stock mctx": functools.partial(stock, simulations, *inputs),
            f"K = {default.width}": functools.partial(ours, default, *inputs),
            "unpruned": functools.partial(ours, unpruned, *inputs),
        }
        seconds = median_seconds(calls, rounds)
        print(f"Batch {batch}, {ACTIONS} actions, {simulations} simulations")
        for name, time in seconds.items():
            rate, ratio = batch * simulations / time, seconds["stock mctx"] / time
            print(f"  {name:12}{rate:10,.0f} simulations/s {ratio:6.2f}x")


if __name__ == "__main__":
    main()
