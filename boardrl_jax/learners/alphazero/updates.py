"""An iteration's gradient steps, and the learning rate that follows their effect."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from boardrl_jax.core.devices import DATA
from boardrl_jax.learners import policy_value
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.gradient_steps import GradientSteps, Metrics, Training
from boardrl_jax.learners.policy_value import Targets
from boardrl_jax.networks.network import NetworkWithParams

_RATE_STEP = 1.5
_RATE_BOUNDS = (0.1, 10.0)


def train(
    steps: GradientSteps,
    config: AlphaZeroConfig,
    training: Training,
    key: jax.Array,
    draw: Callable[[jax.Array], Targets],
) -> tuple[Training, Metrics]:
    """Takes `config.updates` steps, each on a batch from `draw(key)`."""

    def update(training: Training, key: jax.Array) -> tuple[Training, Metrics]:
        waits = config.td_lambda == 1  # for the result
        return policy_value.update(steps, config, training, key, draw(key), lacks_values=waits)

    keys = jax.random.split(key, config.updates)
    trained, metrics = jax.lax.scan(update, training, keys)
    metrics = jax.lax.pmean(jax.tree.map(jnp.mean, metrics), DATA)
    metrics |= steps.summary(training, trained)
    if config.target_kl:
        states, both = draw(keys[0]).states, (training.params, trained.params)
        old, new = (
            policy_value.predictions(NetworkWithParams(steps.network, x), states)[0] for x in both
        )
        metrics["kl"] = jax.lax.pmean(jnp.sum(jnp.exp(old) * (old - new), axis=-1).mean(), DATA)
        scale = adapt_rate(training.rate_scale, metrics["kl"], config.target_kl)
        trained = trained._replace(rate_scale=scale)
    return trained, metrics


def adapt_rate(scale: jax.Array, kl: jax.Array, target: float) -> jax.Array:
    factor = jnp.select([kl > 2 * target, kl < target / 2], [1 / _RATE_STEP, _RATE_STEP], 1.0)
    return jnp.clip(scale * factor, *_RATE_BOUNDS)
