"""Our two optimisers. Each gives a direction, to which the learning rate is applied apart."""

from typing import Any

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.networks import Params

_MOMENTUM = 0.9

# Of Jordan et al.'s Muon: five steps of this odd polynomial take any singular value to about 1.
_POLYNOMIAL, _POLYNOMIAL_STEPS = (3.4445, -4.775, 2.0315), 5
_MUON_SIZE = 0.4  # the root mean square of a step, which is then about that of Adam's
_NARROWEST = 5  # A kernel with fewer inputs or outputs is all but a vector, and keeps to Adam.


def adam() -> optax.GradientTransformation:
    return optax.scale_by_adam(b1=_MOMENTUM, b2=0.99)


def muon() -> optax.GradientTransformation:
    """optax's Muon has a state of its own. On Adam's, a run can change between the two."""

    def update(gradients: Params, state: Any, params: Params | None = None) -> tuple[Params, Any]:
        direction, state = adam().update(gradients, state)
        return direction | {
            name: _orthogonal(_MOMENTUM * state.mu[name] + (1 - _MOMENTUM) * gradient)
            for name, gradient in gradients.items()
            if gradient.ndim > 1 and min(gradient.shape[-2:]) >= _NARROWEST
        }, state

    return optax.GradientTransformation(adam().init, update)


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
