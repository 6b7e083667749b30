"""Functions of floats that a program lacks, spelt so that their tails and edges are JAX's."""

import math

import numpy as np

from boardrl_jax.export.tracing.values import Value, constant, each, step, where

# A least-squares fit of log(erfc(z) / t) + z * z by a polynomial in t = 2 / (2 + z), to 1e-6.
_ERFC = (
    *(-1.2651991, 0.99325264, 0.43601457, -0.21802509, 0.79664213),
    *(-1.6815756, 1.3703649, -0.49639368, 0.064918488),
)
_EXPONENT_BITS, _MANTISSA_BITS, _BIAS = 8, 23, 127  # of a float32
_HUGE = 2.0**24  # From here on, adding 1 changes nothing.


def is_nan(x: Value) -> Value:
    return ~each("equal", x, x)


def is_finite(x: Value) -> Value:
    return each("less", each("abs", x), math.inf)


def sorts_before(a: Value, b: Value) -> Value:
    """NaN comes last."""
    return each("less", a, b) | (is_nan(b) & ~is_nan(a))


def polynomial(x: Value, *coefficients: Value | float) -> Value:
    total = constant(0, x.dtype)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def erfc(x: Value) -> Value:
    t = each("divide", 2, each("abs", x) + 2)
    tail = t * each("exp", polynomial(t, *_ERFC) - x * x)
    return where(each("less", x, 0), each("subtract", 2, tail), tail)


def sinh(x: Value) -> Value:
    return cosh(x) * each("tanh", x)


def cosh(x: Value) -> Value:
    return each("exp", x - math.log(2)) + each("exp", x * -1 - math.log(2))


def arcsinh(x: Value) -> Value:
    size = each("minimum", each("abs", x), _HUGE)
    near = each("log1p", size + size * size / (each("sqrt", size * size + 1) + 1))
    return each("sign", x) * (near + each("log", each("maximum", each("abs", x) / _HUGE, 1)))


def arcsin(x: Value) -> Value:
    return each("arctan", x / _other_side(x))


def arccos(x: Value) -> Value:
    return angle(_other_side(x), x)


def angle(y: Value, x: Value) -> Value:
    width = each("abs", x)
    slope = where(each("equal", each("abs", y), width), each("sign", y), y / width)
    turn, half_turn = each("arctan", slope), where(_has_minus(y), constant(-math.pi), math.pi)
    return where(_has_minus(x), half_turn - turn, turn)


def rounded_away(x: Value) -> Value:
    """To the nearest whole number, with halves away from zero."""
    whole = each("floor", size := each("abs", x))
    return each("sign", x) * where(each("less", size - whole, 0.5), whole, whole + 1)


def with_fewer_bits(x: Value, exponent_bits: int, mantissa_bits: int) -> Value:
    """The gradient passes as if nothing were rounded."""
    size = exact = each("abs", x)
    if mantissa_bits < _MANTISSA_BITS:
        power, exponent = _power_below(size)
        mantissa = size / power * 2.0**mantissa_bits
        if not mantissa_bits:  # Then it is the exponent that a tie makes even.
            is_down = each("equal", mantissa, 1.5) & each("equal", exponent & 1, 0)
            mantissa = where(is_down, mantissa - 0.5, mantissa)
        size = each("rint", mantissa) * 2.0**-mantissa_bits * power
    if exponent_bits < _EXPONENT_BITS:
        bias = 2 ** (exponent_bits - 1) - 1
        size = where(each("less", size, 2.0 ** (1 - bias)), constant(0.0), size)
        size = where(each("less", size, 2.0 ** (1 + bias)), size, math.inf)
    change = each("stop_gradient", each("sign", x) * (size - exact))
    return where(is_finite(x), x + change, x)


def _power_below(size: Value) -> tuple[Value, Value]:
    """The greatest power of two that is no larger, and its exponent as a float32 stores it."""
    powers = constant(2.0 ** (np.arange(2 * _BIAS + 1).clip(1) - _BIAS))
    # A logarithm is not exact, so it only narrows the choice down to two.
    nearest = each("rint", each("log", size) * (1 / math.log(2)) + _BIAS)
    nearest = each("minimum", each("maximum", nearest, 1), 2 * _BIAS).cast("int32")
    exponent = nearest - each("less", size, step("take", powers, nearest)).cast("int32")
    return step("take", powers, exponent), exponent


def _other_side(x: Value) -> Value:
    """Of a right triangle whose longest side is 1."""
    return each("sqrt", (x + 1) * each("subtract", 1, x))


def _has_minus(x: Value) -> Value:
    """Zero may have one too."""
    return each("less", x, 0) | each("less", each("divide", 1, x), 0)
