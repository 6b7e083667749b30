"""DQN's loss, and one gradient step."""

import itertools

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.learners.dqn.config import DQNConfig
from boardrl_jax.learners.dqn.targets import Batch, targets
from boardrl_jax.learners.gradient_steps import Training, descend
from boardrl_jax.networks import Network, Params
from boardrl_jax.networks.network import Dropout


def update(
    network: Network,
    config: DQNConfig,
    training: Training,
    target: Params,
    key: jax.Array,
    batch: Batch,
) -> tuple[tuple[Training, Params], dict[str, jax.Array]]:
    wanted = targets(network, config, training.params, target, batch, training.updates)

    def loss(params: Params) -> tuple[jax.Array, jax.Array]:
        q = network.q_values(params, batch.states, batch.actions, dropout(config.dropout, key))
        return jnp.mean((q - wanted) ** 2), jnp.mean(q)

    (error, mean_q), gradients = jax.value_and_grad(loss, has_aux=True)(training.params)
    training = descend(config, training, gradients)
    target = optax.periodic_update(training.params, target, training.updates, config.target_every)
    return (training, target), {"loss": error, "mean_q": mean_q}


def dropout(rate: float, key: jax.Array) -> Dropout:
    """Each call leaves out other units."""
    calls = itertools.count()

    def drop(x: jax.Array) -> jax.Array:
        kept = jax.random.bernoulli(jax.random.fold_in(key, next(calls)), 1 - rate, x.shape)
        return jnp.where(kept, x / (1 - rate), 0)

    return drop if rate else lambda x: x
