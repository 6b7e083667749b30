"""Functions of each element. Most are NumPy's of the same name, which `jax.numpy` shares.

Where the two differ, as in a division by zero, the result is JAX's.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.export.programs.array_type import ArrayType
from boardrl_jax.export.programs.limits import require
from games.arrays import Array


class Signature(NamedTuple):
    operands: int
    kinds: str  # of the dtype that they all have
    gives_bool: bool = False

    def result_type(self, *operands: ArrayType) -> ArrayType:
        require(len(operands) == self.operands, f"it takes {self.operands} operands")
        first = operands[0]
        require(all(x.dtype == first.dtype for x in operands), "its operands' dtypes differ")
        require(first.kind in self.kinds, f"it is not for {first.dtype}")
        return ArrayType(common_shape(*operands), "bool" if self.gives_bool else first.dtype)


SIGNATURES = {
    **dict.fromkeys(("exp", "expm1", "log", "log1p", "sqrt", "tanh"), Signature(1, "f")),
    **dict.fromkeys(("sin", "cos", "arctan", "floor", "ceil", "rint"), Signature(1, "f")),
    **dict.fromkeys(("relu", "sigmoid", "erf", "stop_gradient"), Signature(1, "f")),
    **dict.fromkeys(("negative", "abs", "sign"), Signature(1, "fiu")),
    **dict.fromkeys(("add", "subtract", "multiply", "fmod"), Signature(2, "fiu")),
    **dict.fromkeys(("maximum", "minimum"), Signature(2, "fiub")),
    **dict.fromkeys(("divide", "power"), Signature(2, "f")),
    **dict.fromkeys(("quotient", "left_shift", "right_shift"), Signature(2, "iu")),
    **dict.fromkeys(("bitwise_and", "bitwise_or", "bitwise_xor"), Signature(2, "iub")),
    **dict.fromkeys(("equal", "less", "less_equal"), Signature(2, "fiub", gives_bool=True)),
    "invert": Signature(1, "iub"),
}


def common_shape(*operands: ArrayType) -> tuple[int, ...]:
    # With fewer axes, an operand's batch would be lined up with an axis of the others.
    require(len({x.rank for x in operands}) == 1, "its operands' ranks differ")
    return np.broadcast_shapes(*(x.shape for x in operands))


def function(name: str, xp: Any) -> Callable[..., Array]:
    own = _NUMPY if xp is np else _jax_functions()
    return own[name] if name in own else getattr(xp, name)


def _erf(x: np.ndarray) -> np.ndarray:
    """Abramowitz and Stegun's formula 7.1.26, and Taylor's series where that would cancel."""
    t = 1 / (1 + 0.3275911 * np.abs(x))
    series = 1.061405429 * t
    for coefficient in (-1.453152027, 1.421413741, -0.284496736, 0.254829592):
        series = (series + coefficient) * t
    square = x * x
    near_zero = 2 / math.sqrt(math.pi) * x * (1 - square * (1 / 3 - square / 10))
    return np.where(square < 1 / 32, near_zero, np.copysign(1 - series * np.exp(-square), x))


def _quotient(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """It rounds towards zero. A division by zero sets every bit."""
    return np.where(b == 0, ~b, (a - np.fmod(a, b)) // b)


def _remainder(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.fmod(a, b) if a.dtype.kind == "f" else np.where(b == 0, a, np.fmod(a, b))


_NUMPY: dict[str, Callable[..., Array]] = {
    "relu": lambda x: np.maximum(x, 0),
    "sigmoid": lambda x: 1 / (1 + np.exp(-x)),
    "erf": _erf,
    "stop_gradient": lambda x: x,
    "quotient": _quotient,
    "fmod": _remainder,
}


@functools.cache
def _jax_functions() -> dict[str, Callable[..., Array]]:
    import jax

    return {
        "relu": jax.nn.relu,
        "sigmoid": jax.nn.sigmoid,
        "erf": jax.lax.erf,
        "stop_gradient": jax.lax.stop_gradient,
        "quotient": jax.lax.div,
        "fmod": jax.lax.rem,
    }
