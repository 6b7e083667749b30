"""Muon's direction for the kernels of a network. The other parameters keep Adam's.

`optax.contrib.muon` takes as long for an update, but a quarter to a third longer to compile, since
it has a loop for each kernel where this has one for all that are alike.
"""

import jax
import jax.numpy as jnp

from boardrl_jax.networks import Params

# Of Jordan et al.'s Muon: five steps of this odd polynomial take any singular value to about 1.
_POLYNOMIAL, _POLYNOMIAL_STEPS = (3.4445, -4.775, 2.0315), 5
_MUON_SIZE = 0.4  # the root mean square of a step, which is then about that of Adam's
_NARROWEST = 5  # A kernel with fewer inputs or outputs is all but a vector, and keeps to Adam.


def directions(gradients: Params, momentum: Params, decay: float) -> Params:
    """Gives each kernel's direction, from Adam's momentum with Nesterov's look ahead.

    So Muon has no state of its own, and a run can change between the two optimisers.
    """
    return _orthogonal(
        {
            name: decay * momentum[name] + (1 - decay) * gradient
            for name, gradient in gradients.items()
            if gradient.ndim > 1 and min(gradient.shape[-2:]) >= _NARROWEST
        }
    )


def _orthogonal(steps: Params) -> Params:
    """Makes all the singular values of each step alike, and keeps its singular vectors.

    Matrices with as many rows are taken together. Columns of zeros change nothing in them.
    """
    matrices = {name: step.reshape(-1, step.shape[-1]) for name, step in steps.items()}
    tall = {name for name, x in matrices.items() if x.shape[0] > x.shape[1]}
    wide = {name: x.T if name in tall else x for name, x in matrices.items()}
    groups: dict[tuple[int, int], list[str]] = {}
    for name, x in wide.items():
        groups.setdefault((len(x), max(x.shape[1], 3 * len(x))), []).append(name)
    result = {}
    for names in groups.values():
        most = max(wide[name].shape[1] for name in names)
        padded = [jnp.pad(wide[x], ((0, 0), (0, most - wide[x].shape[1]))) for x in names]
        for name, even in zip(names, _evened(jnp.stack(padded)), strict=True):
            columns = wide[name].shape[1]
            step = _MUON_SIZE * columns**0.5 * even[:, :columns]
            result[name] = (step.T if name in tall else step).reshape(steps[name].shape)
    return result


def _evened(matrices: jax.Array) -> jax.Array:
    a, b, c = _POLYNOMIAL

    def even_out(_: int, x: jax.Array) -> jax.Array:
        gram = x @ x.mT
        return a * x + (b * gram + c * gram @ gram) @ x

    norms = jnp.linalg.norm(matrices, axis=(1, 2), keepdims=True)
    return jax.lax.fori_loop(0, _POLYNOMIAL_STEPS, even_out, matrices / (norms + 1e-12))
