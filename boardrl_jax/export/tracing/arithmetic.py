"""Rules for JAX's elementwise primitives."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from boardrl_jax.export.programs.array_type import ArrayType
from boardrl_jax.export.programs.limits import require
from boardrl_jax.export.tracing import floats
from boardrl_jax.export.tracing.values import Value, constant, each, where

_RENAMED = {
    **{name: name for name in ("exp", "expm1", "log", "log1p", "sqrt", "tanh", "erf", "sin")},
    **{name: name for name in ("cos", "floor", "ceil", "abs", "sign", "add")},
    "add_any": "add",
    "sub": "subtract",
    "neg": "negative",
    "rem": "fmod",
    "max": "maximum",
    "min": "minimum",
    "atan": "arctan",
    "logistic": "sigmoid",
    "and": "bitwise_and",
    "or": "bitwise_or",
    "xor": "bitwise_xor",
    "not": "invert",
    "shift_left": "left_shift",
    "eq": "equal",
    "lt": "less",
    "le": "less_equal",
}


def _bits(x: Value) -> int:
    return 8 * np.dtype(x.dtype).itemsize


def _shifted_right(x: Value, by: Value, prefix: str) -> Value:
    """A signed type brings in its sign, and an unsigned one zeros."""
    dtype = f"{prefix}{_bits(x)}"
    return each("right_shift", x.cast(dtype), by.cast(dtype)).cast(x.dtype)


def _count_shifts(x: Value, counts: Callable[[Value], Value]) -> Value:
    """Sums `counts` over the right shifts of each element."""
    last = len(x.shape)
    shifts = _shifted_right(x.with_axis(last), constant(np.arange(_bits(x))), "uint")
    return counts(shifts).cast(x.dtype).reduce("sum", [last]).reshape(x.shape)


def _select(index: Value, *cases: Value) -> Value:
    choice = cases[0]
    for number, case in enumerate(cases[1:], 1):
        choice = where(
            index if index.dtype == "bool" else each("equal", index, number), case, choice
        )
    return choice


_SPELT_OUT: dict[str, Callable[..., Value]] = {
    "ne": lambda a, b: ~each("equal", a, b),
    "gt": lambda a, b: each("less", b, a),
    "ge": lambda a, b: each("less_equal", b, a),
    "lt_to": floats.sorts_before,
    "le_to": lambda a, b: ~floats.sorts_before(b, a),
    "div": lambda a, b: each("divide" if a.dtype == "float32" else "quotient", a, b),
    "pow": lambda a, b: each("power", a, b.cast(a.dtype)),
    "fmuladd": lambda a, b, c: a * b + c,
    "polynomial": floats.polynomial,
    "square": lambda x: x * x,
    "one_minus_square": lambda x: (x + 1) * each("subtract", 1, x),
    "rsqrt": lambda x: each("divide", 1, each("sqrt", x)),
    "exp2": lambda x: each("exp", x * math.log(2)),
    "log2": lambda x: each("log", x) * (1 / math.log(2)),
    "erfc": floats.erfc,
    "tan": lambda x: each("divide", each("sin", x), each("cos", x)),
    "sinh": floats.sinh,
    "cosh": floats.cosh,
    "asin": floats.arcsin,
    "acos": floats.arccos,
    "atan2": floats.angle,
    "asinh": floats.arcsinh,
    "atanh": lambda x: (each("log1p", x) - each("log1p", x * -1)) * 0.5,
    "is_finite": floats.is_finite,
    "clamp": lambda low, x, high: each("minimum", each("maximum", x, low), high),
    "select_n": _select,
    "shift_right_logical": lambda x, by: _shifted_right(x, by, "uint"),
    "shift_right_arithmetic": lambda x, by: _shifted_right(x, by, "int"),
    "population_count": lambda x: _count_shifts(x, lambda shifts: shifts & 1),
    "clz": lambda x: _count_shifts(x, lambda shifts: each("equal", shifts, 0)),
    "stop_gradient": lambda x: each("stop_gradient", x) if x.dtype == "float32" else x,
    # These concern only memory or devices.
    **dict.fromkeys(("copy", "copy_p", "name"), lambda x: x),
    **dict.fromkeys(("sharding_constraint", "reshard", "pvary"), lambda x: x),
}


def _multiply(result: ArrayType, a: Value, b: Value, **_: Any) -> Value:
    return a.cast(result.dtype) * b.cast(result.dtype)


def _integer_power(result: ArrayType, x: Value, *, y: int, **_: Any) -> Value:
    if y == 0:
        return constant(1, x.dtype).broadcast(x.shape)
    power = x
    for bit in f"{abs(y):b}"[1:]:
        power = power * power * (x if bit == "1" else 1)
    return power if y > 0 else each("divide", 1, power)


def _round(result: ArrayType, x: Value, *, rounding_method: Any, **_: Any) -> Value:
    if rounding_method.name == "TO_NEAREST_EVEN":
        return each("rint", x)
    return floats.rounded_away(x)


def _reduce_precision(
    result: ArrayType, x: Value, *, exponent_bits: int, mantissa_bits: int, **_: Any
) -> Value:
    return floats.with_fewer_bits(x, exponent_bits, mantissa_bits)


def _convert(result: ArrayType, x: Value, **_: Any) -> Value:
    return x.cast(result.dtype)


def _bitcast(result: ArrayType, x: Value, **_: Any) -> Value:
    require(x.type.kind in "iu" and result.kind in "iu", "it is for integers alone")
    require(x.shape == result.shape, "it changes the number of bits")
    return x.cast(result.dtype)


def _platform_index(result: ArrayType, *, platforms: Sequence[Any], **_: Any) -> Value:
    """The default branch, or else the CPU's."""
    cpus = [i for i, names in enumerate(platforms) if names and "cpu" in names]
    return constant(platforms.index(None) if None in platforms else [*cpus, 0][0])


def _renamed(function: str) -> Callable[..., Value]:
    return lambda result, *operands, **_: each(function, *operands)


def _spelt_out(spell: Callable[..., Value]) -> Callable[..., Value]:
    return lambda result, *operands, **_: spell(*operands)


RULES: dict[str, Callable[..., Any]] = {
    **{name: _renamed(function) for name, function in _RENAMED.items()},
    **{name: _spelt_out(spell) for name, spell in _SPELT_OUT.items()},
    "mul": _multiply,
    "integer_pow": _integer_power,
    "round": _round,
    "reduce_precision": _reduce_precision,
    "convert_element_type": _convert,
    "bitcast_convert_type": _bitcast,
    "platform_index": _platform_index,
}
