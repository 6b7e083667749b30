"""Training batches from replay: policy and value targets, and symmetry augmentation."""

import math

import jax
import jax.numpy as jnp

from boardrl_jax.core.indexing import take
from boardrl_jax.learners import replay
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.alphazero.selfplay import first_player_sign
from boardrl_jax.learners.policy_value import Targets, augment
from games.game import Game

_NEGLIGIBLE = 1e-3


@jax.named_scope("replay")
def sample_batch(
    game: Game,
    config: AlphaZeroConfig,
    buffer: replay.Replay,
    key: jax.Array,
    size: int,
    augments: bool,
) -> Targets:
    sample_key, symmetry_key = jax.random.split(key)
    batch = batch_at(game, config.td_lambda, buffer, replay.sample(buffer, sample_key, size))
    if not augments:
        return batch
    return augment(game, batch, jax.random.randint(symmetry_key, (size,), 0, len(game.symmetries)))


def batch_at(game: Game, td_lambda: float, buffer: replay.Replay, drawn: replay.Sample) -> Targets:
    steps = replay.read(buffer, drawn)
    value, has_value = _lambda_returns(game, td_lambda, buffer, drawn)
    value *= first_player_sign(game, steps.state)
    return Targets(steps.state, steps.moves, steps.policy.astype(jnp.float32), value, has_value)


def _lambda_returns(
    game: Game, td_lambda: float, buffer: replay.Replay, drawn: replay.Sample
) -> tuple[jax.Array, jax.Array]:
    """Each step's search value has a share `1 - lambda` of what is left; the last gets the rest.

    Targets are made when a position is drawn, so a game in progress needs no staging area.
    """
    horizon = min(buffer.capacity, game.max_plies or buffer.capacity)
    if td_lambda < 1:
        horizon = min(horizon, math.ceil(math.log(_NEGLIGIBLE, max(td_lambda, _NEGLIGIBLE))))
    steps, played = replay.read_onwards(buffer, drawn, horizon)

    newest = ~jnp.pad(played[:, 1:], ((0, 0), (0, 1)))
    last = jnp.argmax(steps.ended | steps.random | newest, axis=-1, keepdims=True)
    ahead = jnp.arange(horizon)
    final = jnp.where(steps.ended & ~steps.random, steps.result, steps.value)
    terms = (1 - td_lambda) * steps.value + td_lambda * jnp.where(ahead == last, final, 0)
    returns = jnp.sum(jnp.where(ahead <= last, td_lambda**ahead * terms, 0), axis=-1)
    settled = take(steps.ended | steps.random, last[:, 0])
    return returns, settled | (td_lambda < 1)
