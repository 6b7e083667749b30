"""The loss, and an iteration's gradient steps."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.core.devices import DATA
from boardrl_jax.core.indexing import take
from boardrl_jax.core.logits import mask_logits
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.alphazero.targets import Batch
from boardrl_jax.learners.gradient_steps import Training, descend
from boardrl_jax.networks import Network, Params

# Below this, what is left of a sum of float16 probabilities is mostly rounding.
_LEAST_REST = 1e-3

_RATE_STEP = 1.5
_RATE_BOUNDS = (0.1, 10.0)


def train(
    network: Network,
    config: AlphaZeroConfig,
    training: Training,
    key: jax.Array,
    draw: Callable[[jax.Array], Batch],
) -> tuple[Training, dict[str, jax.Array]]:
    """Takes `config.updates` steps, each on a batch from `draw(key)`."""
    keys = jax.random.split(key, config.updates)
    trained, metrics = jax.lax.scan(
        lambda training, key: update(network, config, training, draw(key)), training, keys
    )
    metrics = jax.lax.pmean(jax.tree.map(jnp.mean, metrics), DATA)
    metrics["learning_rate"] = config.learning_rate * training.rate_scale
    metrics["weight_norm"] = optax.tree.norm(trained.params)
    if config.target_kl:
        batch = draw(keys[0])
        old, new = (_predict(network, t.params, batch)[0] for t in (training, trained))
        metrics["kl"] = jax.lax.pmean(jnp.sum(jnp.exp(old) * (old - new), axis=-1).mean(), DATA)
        scale = adapt_rate(training.rate_scale, metrics["kl"], config.target_kl)
        trained = trained._replace(rate_scale=scale)
    return trained, metrics


def update(
    network: Network, config: AlphaZeroConfig, training: Training, batch: Batch
) -> tuple[Training, dict[str, jax.Array]]:
    targets: Any = len(batch.value)
    if config.td_lambda == 1:  # Each value target counts the same, on whichever device it is.
        total = jax.lax.psum(batch.has_value.sum(), DATA)
        targets = jnp.maximum(total, 1) / jax.lax.axis_size(DATA)
    differentiated = jax.grad(loss, has_aux=True)
    gradients, metrics = differentiated(training.params, network, config, batch, targets)
    return descend(config, training, gradients), metrics


def loss(
    params: Params, network: Network, config: AlphaZeroConfig, batch: Batch, value_targets: Any
) -> tuple[jax.Array, dict[str, jax.Array]]:
    log_policy, value = _predict(network, params, batch)
    policy_loss = _cross_entropy(batch, log_policy).mean()
    errors = jnp.where(batch.has_value, (value - batch.value) ** 2, 0)
    value_loss = errors.sum() / value_targets
    penalty = config.l2 * optax.tree.norm(params, squared=True)
    total = policy_loss + config.value_weight * value_loss + penalty
    return total, {
        "loss": total,
        "policy_loss": policy_loss,
        "value_loss": value_loss,
        "entropy": -jnp.sum(jnp.exp(log_policy) * log_policy, axis=-1).mean(),
    }


def _cross_entropy(batch: Batch, log_policy: jax.Array) -> jax.Array:
    """The moves that replay did not keep count as one, so that they are not driven to zero."""
    kept = take(log_policy, batch.moves)
    rest, predicted_rest = (1 - jnp.sum(p, axis=-1) for p in (batch.policy, jnp.exp(kept)))
    rest_term = jnp.maximum(rest, 0) * jnp.log(jnp.maximum(predicted_rest, _LEAST_REST))
    return -jnp.sum(batch.policy * kept, axis=-1) - rest_term


def adapt_rate(scale: jax.Array, kl: jax.Array, target: float) -> jax.Array:
    factor = jnp.select([kl > 2 * target, kl < target / 2], [1 / _RATE_STEP, _RATE_STEP], 1.0)
    return jnp.clip(scale * factor, *_RATE_BOUNDS)


def _predict(network: Network, params: Params, batch: Batch) -> tuple[jax.Array, jax.Array]:
    logits, value = network.predict(params, batch.states)
    legal = jax.vmap(network.game.legal_mask)(batch.states)
    return jax.nn.log_softmax(mask_logits(logits, legal)), value
