"""A network's parameters, their optimiser and their running mean, and one step of all three."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.core.devices import DATA
from boardrl_jax.learners.network_learning import NetworkLearning
from boardrl_jax.networks import Params

_MOMENTUM = 0.9

# Of Jordan et al.'s Muon: five steps of this odd polynomial take any singular value to about 1.
_POLYNOMIAL, _POLYNOMIAL_STEPS = (3.4445, -4.775, 2.0315), 5
_MUON_SIZE = 0.4  # the root mean square of a step, which is then about that of Adam's
_NARROWEST = 5  # A kernel with fewer inputs or outputs is all but a vector, and keeps to Adam.


class Training(NamedTuple):
    params: Params
    average: Params
    optimizer: Any
    updates: jax.Array
    rate_scale: jax.Array


def start(params: Params) -> Training:
    return Training(params, params, _adam().init(params), jnp.int32(0), jnp.float32(1))


def descend(config: NetworkLearning, training: Training, gradients: Params) -> Training:
    """One step on the mean of all devices' gradients."""
    clip = optax.clip_by_global_norm(config.gradient_clip)
    gradients, _ = clip.update(jax.lax.pmean(gradients, DATA), optax.EmptyState())
    direction, optimizer = _adam().update(gradients, training.optimizer)
    if config.optimizer == "muon":
        # optax's Muon has a state of its own. On Adam's momentum, a run can change between them.
        direction |= {
            name: _orthogonal(_MOMENTUM * optimizer.mu[name] + (1 - _MOMENTUM) * gradient)
            for name, gradient in gradients.items()
            if gradient.ndim > 1 and min(gradient.shape[-2:]) >= _NARROWEST
        }
    rate = config.learning_rate * training.rate_scale
    params = optax.tree.add_scale(training.params, -rate, direction)
    # The mean forgets fast at first, while the weights improve fast.
    decay = jnp.minimum(config.averaging, training.updates / (training.updates + 10))
    average = optax.incremental_update(params, training.average, 1 - decay)
    return Training(params, average, optimizer, training.updates + 1, training.rate_scale)


def _adam() -> optax.GradientTransformation:
    """The learning rate is applied apart, because it can change while a run goes on."""
    return optax.scale_by_adam(b1=_MOMENTUM, b2=0.99)


def _orthogonal(step: jax.Array) -> jax.Array:
    """A kernel's step with the same singular vectors, and all its singular values alike."""
    a, b, c = _POLYNOMIAL
    matrix = step.reshape(-1, step.shape[-1])
    is_tall = matrix.shape[0] > matrix.shape[1]

    def even_out(_: int, x: jax.Array) -> jax.Array:
        gram = x @ x.T
        return a * x + (b * gram + c * gram @ gram) @ x

    wide = (matrix.T if is_tall else matrix) / (jnp.linalg.norm(matrix) + 1e-12)
    wide = jax.lax.fori_loop(0, _POLYNOMIAL_STEPS, even_out, wide)
    return _MUON_SIZE * wide.shape[1] ** 0.5 * (wide.T if is_tall else wide).reshape(step.shape)
