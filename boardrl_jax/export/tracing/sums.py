"""Rules for the JAX primitives that combine many elements: products, reductions and pooling."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.programs.limits import require
from boardrl_jax.export.tracing import floats
from boardrl_jax.export.tracing.shapes import flipped, padded
from boardrl_jax.export.tracing.values import (
    Value,
    concatenate,
    constant,
    counting,
    each,
    merged,
    step,
    where,
)

# For each reduction, its function of two elements.
PAIRWISE = {"sum": "add", "prod": "multiply", "max": "maximum", "min": "minimum"}


def neutral(how: str, dtype: str) -> Value:
    """What changes nothing in a reduction."""
    if how in ("sum", "prod"):
        return constant(how == "prod", dtype)
    if dtype == "float32":
        return constant(-np.inf if how == "max" else np.inf, dtype)
    return constant(np.iinfo(dtype).min if how == "max" else np.iinfo(dtype).max, dtype)


def matmul(a: Value, b: Value) -> Value:
    if a.dtype == "float32":
        return step("matmul", a, b)
    # Integers have no fast product anywhere.
    last = len(a.shape) - 1
    terms = a.cast("int32").with_axis(last + 1) * b.cast("int32").with_axis(last - 1)
    return terms.reduce("sum", [last]).reshape((*a.shape[:-1], b.shape[-1])).cast(a.dtype)


def _dot(result: ArrayType, a: Value, b: Value, *, dimension_numbers: Any, **_: Any) -> Value:
    (a_summed, b_summed), (a_stacked, b_stacked) = dimension_numbers
    a_free = [axis for axis in range(len(a.shape)) if axis not in (*a_summed, *a_stacked)]
    b_free = [axis for axis in range(len(b.shape)) if axis not in (*b_summed, *b_stacked)]
    a = merged(a.cast(result.dtype), a_stacked, a_free, a_summed)
    b = merged(b.cast(result.dtype), b_stacked, b_summed, b_free)
    if a.shape[0] == 1:
        a, b = a.row(0, 0), b.row(0, 0)
    return matmul(a, b).reshape(result.shape)


def _convolve(result: ArrayType, x: Value, kernel: Value, **params: Any) -> Value:
    require(params["batch_group_count"] == 1, "it has groups within the batch")
    (images, channels, *places), (outputs, inputs, *taps), layout = params["dimension_numbers"]
    x = x.transpose((images, *places, channels)).cast("float32")
    kernel = kernel.transpose((*taps, inputs, outputs)).cast("float32")
    # A transposed convolution spreads its input out, and may cut it.
    spread = [
        (min(before, 0), min(after, 0), dilation - 1)
        for (before, after), dilation in zip(params["padding"], params["lhs_dilation"], strict=True)
    ]
    x = padded(x, constant(0.0), [(0, 0, 0), *spread])
    before, after = (
        tuple(max(int(margin), 0) for margin in side)
        for side in zip(*params["padding"], strict=True)
    )
    # A step that is longer than the board is never taken.
    sizes = np.sum([x.shape[1:-1], before, after], axis=0)
    y = step(
        "convolve",
        x,
        kernel,
        strides=tuple(np.minimum(params["window_strides"], sizes).tolist()),
        dilations=tuple(np.minimum(params["rhs_dilation"], sizes).tolist()),
        before=before,
        after=after,
        groups=int(params["feature_group_count"]),
    )
    y = y.transpose(np.argsort((layout[0], *layout[2:], layout[1])))
    return y if result.kind == "f" else y.cast("int32").cast(result.dtype)  # Integers wrap.


def _reduce(how: str, result: ArrayType, x: Value, *, axes: Ints, **_: Any) -> Value:
    numbers = x.cast("uint8") if x.dtype == "bool" else x
    return numbers.reduce(how, axes).reshape(result.shape).cast(result.dtype)


def _reduce_bits(how: str, result: ArrayType, x: Value, *, axes: Ints, **_: Any) -> Value:
    if x.dtype == "bool" and how != "xor":
        return _reduce("max" if how == "or" else "min", result, x, axes=axes)
    for axis in axes:
        x = _running(f"bitwise_{how}", x, axis).slice(axis, x.shape[axis] - 1, x.shape[axis])
    return x.reshape(result.shape)


def _index_of(how: str, result: ArrayType, x: Value, *, axes: Ints, **_: Any) -> Value:
    """The first of the greatest or the least. NaN counts as both."""
    (axis,), x = axes, x.cast("uint8") if x.dtype == "bool" else x
    is_best = each("equal", x, x.reduce(how, axes))
    if x.dtype == "float32":  # XLA's own greatest may pass over a NaN.
        has_nan = floats.is_nan(x).cast("uint8").reduce("max", axes).cast("bool")
        is_best = where(has_nan, floats.is_nan(x), is_best)
    indices = where(is_best, counting(x.shape, axis), x.shape[axis] - 1)
    return _reduce("min", result, indices, axes=axes)


def _running(function: str, x: Value, axis: int) -> Value:
    """Each round doubles the stretch of elements that a result covers."""
    size, reach = x.shape[axis], 1
    while reach < size:
        further = each(function, x.slice(axis, 0, size - reach), x.slice(axis, reach, size))
        x, reach = concatenate([x.slice(axis, 0, reach), further], axis), 2 * reach
    return x


def _cumulative(
    how: str, result: ArrayType, x: Value, *, axis: int, reverse: bool, **_: Any
) -> Value:
    if reverse:
        return flipped(_running(PAIRWISE[how], flipped(x, axis), axis), axis)
    return _running(PAIRWISE[how], x, axis)


def _pool(how: str, result: ArrayType, x: Value, **params: Any) -> Value:
    """An axis at a time, as shifted slices."""
    margins = zip(params["padding"], params["base_dilation"], strict=True)
    x = padded(x, neutral(how, x.dtype), [(*ends, spread - 1) for ends, spread in margins])
    for axis, taps in enumerate(params["window_dimensions"]):
        stride, dilation = params["window_strides"][axis], params["window_dilation"][axis]
        if taps == x.shape[axis]:
            x = x.reduce(how, [axis])
            continue
        span = (result.shape[axis] - 1) * stride + 1
        shifts = [x.slice(axis, i * dilation, i * dilation + span, stride) for i in range(taps)]
        x = functools.reduce(functools.partial(each, PAIRWISE[how]), shifts)
    return x


RULES: dict[str, Callable[..., Any]] = {
    "dot_general": _dot,
    "conv_general_dilated": _convolve,
    **{f"reduce_{how}": functools.partial(_reduce, how) for how in PAIRWISE},
    **{f"reduce_{how}": functools.partial(_reduce_bits, how) for how in ("and", "or", "xor")},
    **{f"arg{how}": functools.partial(_index_of, how) for how in ("max", "min")},
    **{f"cum{how}": functools.partial(_cumulative, how) for how in PAIRWISE},
    **{f"reduce_window_{how}": functools.partial(_pool, how) for how in ("sum", "max", "min")},
}
