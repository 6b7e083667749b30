"""A new learner from the public parts: each search is learnt from at once, with no replay."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import optax
from flax import nnx

import boardrl_jax as brl


def main(spec: str = "gomoku:size=6,k=4", steps: int = 1500, games: int = 64) -> float:
    game, optimizer = brl.make(spec), optax.adam(3e-3)
    graph, params = nnx.split(brl.networks.Lines(game, nnx.Rngs(0), channels=16, blocks=1))
    step = jax.vmap(brl.envs.auto_reset(game))

    def predict(params: Any, states: Any) -> tuple[jax.Array, jax.Array]:
        network = nnx.merge(graph, params)
        logits, values = network(*jax.vmap(lambda state: network.encode(game, state))(states))
        return jnp.where(jax.vmap(game.legal_mask)(states), logits, -1e9), values

    def loss(params: Any, states: Any, found: brl.search.SearchOutput) -> jax.Array:
        logits, values = predict(params, states)
        policy_loss = optax.softmax_cross_entropy(logits, found.action_weights)
        return jnp.mean(policy_loss + (values - found.value) ** 2)

    def learn(carry: Any, key: jax.Array) -> tuple[Any, None]:
        params, moments, states = carry
        search_key, move_key = jax.random.split(key)
        found = brl.search.gumbel(game, partial(predict, params), search_key, states, simulations=8)
        # Some moves are random, so that it meets more than its favourite line.
        odds = found.action_weights + 0.01 * jax.vmap(game.legal_mask)(states)
        states_after, _, _ = step(states, jax.random.categorical(move_key, jnp.log(odds)))
        updates, moments = optimizer.update(jax.grad(loss)(params, states, found), moments)
        return (optax.apply_updates(params, updates), moments, states_after), None

    states = jax.tree.map(lambda x: jnp.stack([x] * games), game.init())
    keys = jax.random.split(jax.random.key(0), steps)
    (params, _, _), _ = jax.lax.scan(learn, (params, optimizer.init(params), states), keys)

    def act(key: jax.Array, states: Any) -> jax.Array:
        return predict(params, states)[0].argmax(axis=-1)

    result = brl.arena.match(game, act, "greedy")
    print("With no search, against greedy:", result)
    return result.score


if __name__ == "__main__":
    main()
