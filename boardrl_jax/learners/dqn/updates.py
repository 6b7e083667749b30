"""DQN's loss, and one gradient step."""

import itertools

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.learners import own_parts
from boardrl_jax.learners.dqn.config import DQNConfig
from boardrl_jax.learners.dqn.targets import Batch, targets
from boardrl_jax.learners.fitter import Fitter, Metrics, Training
from boardrl_jax.networks import Params
from boardrl_jax.networks.network import Dropout, NetworkWithParams


def update(
    fitter: Fitter,
    config: DQNConfig,
    training: Training,
    target: Params,
    key: jax.Array,
    batch: Batch,
) -> tuple[tuple[Training, Params], Metrics]:
    network = fitter.network
    wanted = targets(network, config, training.params, target, batch, training.updates)

    def loss(model: NetworkWithParams) -> tuple[jax.Array, Metrics]:
        q = model.q_values(batch.states, batch.actions, dropout(config.dropout, key))
        return jnp.mean((q - wanted) ** 2), {"mean_q": jnp.mean(q)}

    def for_extra_loss() -> own_parts.Batch:
        played = jax.nn.one_hot(batch.actions, network.game.num_actions)
        return own_parts.Batch.without_endings(batch.states, played, wanted)

    training, metrics = fitter.step(training, key, loss, for_extra_loss)
    target = optax.periodic_update(training.params, target, training.updates, config.target_every)
    return (training, target), metrics


def dropout(rate: float, key: jax.Array) -> Dropout:
    """Makes a dropout that leaves out other units at each call."""
    calls = itertools.count()

    def drop(x: jax.Array) -> jax.Array:
        kept = jax.random.bernoulli(jax.random.fold_in(key, next(calls)), 1 - rate, x.shape)
        return jnp.where(kept, x / (1 - rate), 0)

    return drop if rate else lambda x: x
