"""The arithmetic that a traced program gives to the matrix units."""

import math
from typing import Any

from jax.extend import core

# For a loop whose length depends on the data, such as a descent of the tree or a flood fill.
GUESSED_TRIPS = 6


def matrix_flops(jaxpr: Any, platform: str = "tpu") -> int:
    """Of its matrix products and convolutions, each counted as often as it runs."""
    return sum(_flops(equation, platform) for equation in jaxpr.eqns)


def _flops(equation: Any, platform: str) -> int:
    name, params = equation.primitive.name, equation.params
    if name == "dot_general":
        (summed, _), _ = params["dimension_numbers"]
        terms = math.prod(equation.invars[0].aval.shape[axis] for axis in summed)
        return 2 * equation.outvars[0].aval.size * terms
    if name == "conv_general_dilated":
        kernel = equation.invars[1].aval
        outputs = kernel.shape[params["dimension_numbers"].rhs_spec[0]]
        return 2 * equation.outvars[0].aval.size * kernel.size // outputs
    inner = [matrix_flops(jaxpr, platform) for jaxpr in core.jaxprs_in_params(params)]
    if choices := params.get("branches_platforms"):
        return next(
            n for n, names in zip(inner, choices, strict=True) if not names or platform in names
        )
    if name == "cond":
        return max(inner)
    return sum(inner) * (GUESSED_TRIPS if name == "while" else params.get("length", 1))
