"""Gumbel search and PUCT as plain functions of a game, an evaluator and a batch of states."""

import functools
from typing import NamedTuple

import jax

import games
from boardrl_jax.search.batched.arguments import (
    Predict,
    checked_key,
    checked_predict,
    checked_states,
)
from boardrl_jax.search.batched.closures import Closure
from boardrl_jax.search.batched.moves import searched
from boardrl_jax.search.config import SearchConfig
from games.game import Game, State


class SearchOutput(NamedTuple):
    """For a finished position, the value is its result, and the rest is merely finite."""

    action: jax.Array
    """`int32[B]`: the move to play."""
    action_weights: jax.Array
    """`float32[B, num_actions]`: the improved policy, which serves as a training target."""
    value: jax.Array
    """`float32[B]`: what that policy is worth to the mover."""


def gumbel(
    game: Game | str,
    predict: Predict,
    key: jax.Array,
    states: State,
    simulations: int = 32,
    *,
    temperature: float = 1.0,
    considered: int = 16,
    width: int = 0,
    tactics: bool = True,
) -> SearchOutput:
    """Gumbel AlphaZero's search, which improves on the policy even with few simulations.

    `predict(states)` gives unmasked logits `[B, num_actions]` and the movers' values `[B]`.

    Args:
        temperature: The scale of the Gumbel noise. With 0 it plays the best move found.
        considered: Root moves that enter sequential halving.
        width: Moves stored at each node, the best by prior. 0 stores all.
        tactics: Whether to use the game's forced moves and known results.
    """
    config = SearchConfig(
        "gumbel", simulations, width, tactics, temperature=temperature, considered=considered
    )
    return _run(games.make(game), config, predict, key, states)


def puct(
    game: Game | str,
    predict: Predict,
    key: jax.Array,
    states: State,
    simulations: int = 32,
    *,
    temperature: float = 1.0,
    c_puct: float = 2.0,
    noise_fraction: float = 0.0,
    noise_alpha: float = 0.3,
    width: int = 0,
    tactics: bool = True,
) -> SearchOutput:
    """AlphaZero's own search, whose policy is the share of the visits. The rest is as in `gumbel`.

    Args:
        temperature: On the visits, when the move is drawn. With 0 it plays the most visited.
        c_puct: The weight of the prior against the values.
        noise_fraction: The share of Dirichlet noise in the root's prior.
        noise_alpha: The concentration of that noise.
    """
    config = SearchConfig(
        "puct",
        simulations,
        width,
        tactics,
        temperature=temperature,
        c_puct=c_puct,
        noise_fraction=noise_fraction,
        noise_alpha=noise_alpha,
    )
    return _run(games.make(game), config, predict, key, states)


def _run(
    game: Game, config: SearchConfig, predict: Predict, key: jax.Array, states: State
) -> SearchOutput:
    predict, key = checked_predict(game, predict), checked_key(key)
    states = checked_states(game, states)
    return _compiled(game, config, Closure.of(predict, states), key, states)


@functools.partial(jax.jit, static_argnums=(0, 1))
def _compiled(
    game: Game, config: SearchConfig, predict: Closure, key: jax.Array, states: State
) -> SearchOutput:
    found = searched(game, config, lambda _, states: predict(states), key, states)
    return SearchOutput(found.action, found.policy, found.value)
