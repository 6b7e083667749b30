"""Training batches from replay: n-step Double DQN targets, and symmetry augmentation."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.indexing import argmax, take
from boardrl_jax.learners import guidance, replay
from boardrl_jax.learners.dqn.config import DQNConfig
from boardrl_jax.networks import Network, Params
from games.game import Game, State


class Step(NamedTuple):
    """What replay stores of a move. The next step holds the position that the learner met next."""

    state: State
    action: jax.Array
    reward: jax.Array  # the mover's, less the opponent's in between
    onward: jax.Array  # int8: 0 if the game ended, -1 if the next step is the other side's, else 1
    explored: jax.Array


class Batch(NamedTuple):
    states: State
    actions: jax.Array
    rewards: jax.Array  # the discounted sum on the way to `later`, for the mover in `states`
    later: State
    weights: jax.Array  # of the value of `later`: its discount and its sign, or 0 after the end


@jax.named_scope("replay")
def sample_batch(
    game: Game, config: DQNConfig, buffer: replay.Replay, key: jax.Array, size: int, augments: bool
) -> Batch:
    sample_key, symmetry_key = jax.random.split(key)
    batch = batch_at(config, buffer, replay.sample(buffer, sample_key, size, followers=1))
    if not augments:
        return batch
    return augment(game, batch, jax.random.randint(symmetry_key, (size,), 0, len(game.symmetries)))


def batch_at(config: DQNConfig, buffer: replay.Replay, drawn: replay.Sample) -> Batch:
    """Sums the rewards up to a random move, which says nothing of best play, or the newest."""
    steps, played = replay.read_onwards(buffer, drawn, config.n_step + 1)
    ahead = jnp.arange(config.n_step + 1)
    is_last = ~jnp.pad(played[:, 1:], ((0, 0), (0, 1)))
    length = jnp.argmax((steps.explored | is_last) & (ahead > 0), axis=-1, keepdims=True)
    factors = jnp.pad(config.discount * steps.onward[:, :-1], ((0, 0), (1, 0)), constant_values=1)
    weights = jnp.cumprod(factors, axis=-1)
    first = replay.read(buffer, drawn)
    return Batch(
        states=first.state,
        actions=first.action,
        rewards=jnp.sum(jnp.where(ahead < length, weights * steps.reward, 0), axis=-1),
        later=replay.read(buffer, drawn._replace(times=drawn.times + length[:, 0])).state,
        weights=take(weights, length[:, 0]),
    )


def augment(game: Game, batch: Batch, symmetries: jax.Array) -> Batch:
    """Turns each position and its action. No symmetry changes the value of `later`."""
    return batch._replace(
        states=jax.vmap(game.transform)(batch.states, symmetries),
        actions=jnp.asarray(game.symmetries)[symmetries, batch.actions],
    )


def targets(
    network: Network, config: DQNConfig, online: Params, target: Params, batch: Batch, updates: Any
) -> jax.Array:
    """Gives Q's targets. The online network chooses the later move, and the target values it."""
    game = network.game
    allowed = jax.vmap(lambda state: config.style.moves(game, state))(batch.later)
    logits, _ = network.predict(online, batch.later)
    best = argmax(jnp.where(allowed, logits, -jnp.inf))
    value = network.q_values(target, batch.later, best, lambda x: x)
    if config.guidance:
        score = jax.vmap(game.heuristic)(batch.later)
        value = guidance.blended(game, config, updates, value, score)
    returns = batch.rewards + jnp.where(batch.weights == 0, 0, batch.weights * value)
    return jnp.clip(returns, -1, 1) if network.is_bounded else returns
