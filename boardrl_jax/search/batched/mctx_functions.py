"""A game and an evaluator, as the two functions that mctx's own policies take."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import mctx

import games
from boardrl_jax.core.logits import mask_logits
from boardrl_jax.search.batched.arguments import Predict, checked_predict, checked_states
from games.game import Game, State


def for_mctx(
    game: Game | str, predict: Predict
) -> tuple[Callable[[State], mctx.RootFnOutput], mctx.RecurrentFn]:
    """`root_fn(states)` and `recurrent_fn(params, key, actions, states)`, which ignores `params`.

    The embedding is the game's state. A result is the reward of the move that ends the game, and
    nothing counts after it. Illegal moves get no prior at any depth, but mctx adds its noise at
    the root afterwards, so pass it `invalid_actions=~jax.vmap(game.legal_mask)(states)` too.
    """
    rules = games.make(game)
    predict = checked_predict(rules, predict)
    player, done = jax.vmap(rules.player), jax.vmap(rules.done)

    def evaluate(states: State) -> tuple[jax.Array, jax.Array]:
        logits, values = predict(states)
        legal = jax.vmap(rules.legal_mask)(states)
        return mask_logits(logits, legal), jnp.where(done(states), 0.0, values)

    def root_fn(states: State) -> mctx.RootFnOutput:
        states = checked_states(rules, states)
        logits, values = evaluate(states)
        return mctx.RootFnOutput(prior_logits=logits, value=values, embedding=states)

    def recurrent_fn(
        params: Any, key: jax.Array, actions: jax.Array, states: State
    ) -> tuple[mctx.RecurrentFnOutput, State]:
        children = jax.vmap(rules.step)(states, actions)
        logits, values = evaluate(children)
        returns = jax.vmap(rules.returns)(children)
        result = jnp.where(player(states) == 0, returns[:, 0], returns[:, 1])
        sign = jnp.where(player(children) == player(states), 1.0, -1.0)
        output = mctx.RecurrentFnOutput(
            reward=jnp.where(done(states), 0.0, result),
            discount=jnp.where(done(children), 0.0, sign),
            prior_logits=logits,
            value=values,
        )
        return output, children

    return root_fn, recurrent_fn
