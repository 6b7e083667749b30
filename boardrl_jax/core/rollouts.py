"""Random play on the device."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from boardrl_jax.core.action_sets import ActionSets
from games.arrays import in_strides, materialised_on_gpu
from games.game import Game, State

# Where a game sets no limit, one that is still going after this many plies is scored as a draw.
ENDLESS = 10_000
_PLIES_ON_GPU = 8  # between two looks at whether all the games have ended

# (key, states) -> actions.
Policy = Callable[[jax.Array, State], jax.Array]


def longest_game(game: Game) -> int:
    return game.max_plies or ENDLESS


def initial_states(game: Game, count: int) -> State:
    return jax.tree.map(lambda x: jnp.broadcast_to(x, (count, *jnp.shape(x))), game.init())


def where_rows(condition: jax.Array, chosen: Any, other: Any) -> Any:
    """Applies `jnp.where` to pytrees, with a condition `[B]` on their leading axis."""

    def select(a: jax.Array, b: jax.Array) -> jax.Array:
        return jnp.where(condition.reshape(-1, *[1] * (a.ndim - 1)), a, b)

    return jax.tree.map(select, chosen, other)


def random_actions(key: jax.Array, masks: jax.Array) -> jax.Array:
    """A uniform choice from each row of bool[B, A], for one random number a row.

    Random numbers cost more than the rules do, so this counts its way to an action instead.
    """
    legal = ActionSets.of(masks)
    return legal.nth((jax.random.uniform(key, (len(masks),)) * legal.size).astype(jnp.int32))


def best_actions(key: jax.Array, scores: jax.Array, masks: jax.Array) -> jax.Array:
    """The allowed action with the best score in each row. Ties are broken at random."""
    # A GPU might work the scores out twice, and round them so that none reaches the best.
    scores = materialised_on_gpu(scores)
    best = jnp.max(jnp.where(masks, scores, -jnp.inf), axis=-1, keepdims=True)
    return random_actions(key, masks & ~(scores < best))  # So that a NaN still gives a move.


def random_moves(game: Game, key: jax.Array, states: State) -> jax.Array:
    return random_actions(key, jax.vmap(game.legal_mask)(states))


def roll_out(game: Game, policy: Policy, plies: int, key: jax.Array, states: State) -> State:
    """Plays each game on to its end, or for this many plies."""

    def play(carry: tuple) -> tuple:
        ply, states = carry
        actions = policy(jax.random.fold_in(key, ply), states)
        stays = jax.vmap(game.done)(states) | (ply >= plies)
        return ply + 1, where_rows(stays, states, jax.vmap(game.play)(states, actions))

    def unfinished(carry: tuple) -> jax.Array:
        return (carry[0] < plies) & ~jnp.all(jax.vmap(game.done)(carry[1]))

    return jax.lax.while_loop(unfinished, in_strides(play, _PLIES_ON_GPU), (0, states))[1]


def endless_play(
    mask: Callable,
    step: Callable,
    done: Callable,
    plies: int,
    key: jax.Array,
    start: State,
    states: State,
) -> State:
    """Plays at random by any library's rules, to time them. A finished game returns to `start`."""

    def ply(states: State, key: jax.Array) -> tuple[State, None]:
        states = jax.vmap(step)(states, random_actions(key, jax.vmap(mask)(states)))
        return where_rows(jax.vmap(done)(states), start, states), None

    return jax.lax.scan(ply, states, jax.random.split(key, plies))[0]


def rollout_values(game: Game, key: jax.Array, states: State) -> jax.Array:
    """Plays each game out at random, and gives its result for the player who moves now."""
    policy = functools.partial(random_moves, game)
    ends = roll_out(game, policy, longest_game(game), key, states)
    return jax.vmap(lambda state, end: game.returns(end)[game.player(state)])(states, ends)
