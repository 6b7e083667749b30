"""Rules for the JAX primitives that rearrange an array."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.tracing import values
from boardrl_jax.export.tracing.values import Value, concatenate


def padded(x: Value, fill: Value, margins: Iterable[tuple[int, int, int]]) -> Value:
    """For each axis, how much goes before, after and between. A negative margin cuts."""
    for axis, (before, after, between) in enumerate(margins):
        if between:
            size = x.shape[axis] * (between + 1)
            apart = _framed(x.with_axis(axis + 1), fill, axis + 1, 0, between)
            x = apart.reshape(x.type.resized(axis, size).shape).slice(axis, 0, size - between)
        x = _framed(x, fill, axis, max(before, 0), max(after, 0))
        x = x.slice(axis, max(-before, 0), x.shape[axis] - max(-after, 0))
    return x


def flipped(x: Value, axis: int) -> Value:
    return x.slice(axis, x.shape[axis] - 1, -1, -1)


def _framed(x: Value, fill: Value, axis: int, before: int, after: int) -> Value:
    first, last = (fill.broadcast(x.type.resized(axis, size).shape) for size in (before, after))
    return concatenate([first, x, last], axis)


def _reshape(result: ArrayType, x: Value, *, dimensions: Ints | None, **_: Any) -> Value:
    return (x.transpose(dimensions) if dimensions else x).reshape(result.shape)


def _broadcast(result: ArrayType, x: Value, *, broadcast_dimensions: Ints, **_: Any) -> Value:
    sizes = dict(zip(broadcast_dimensions, x.shape, strict=True))
    ordered = x.transpose(np.argsort(broadcast_dimensions))
    return ordered.reshape(sizes.get(i, 1) for i in range(result.rank)).broadcast(result.shape)


def _slice(
    result: ArrayType, x: Value, *, start_indices: Ints, limit_indices: Ints, strides: Any, **_: Any
) -> Value:
    for axis, (start, stop) in enumerate(zip(start_indices, limit_indices, strict=True)):
        x = x.slice(axis, start, stop, strides[axis] if strides else 1)
    return x


def _split(result: ArrayType, x: Value, *, sizes: Ints, axis: int, **_: Any) -> list[Value]:
    bounds = itertools.pairwise(itertools.accumulate(sizes, initial=0))
    return [
        x.slice(axis, start, stop) if stop > start else _none(x, axis) for start, stop in bounds
    ]


def _none(x: Value, axis: int) -> Value:
    return values.constant(np.zeros(*x.type.resized(axis, 0)))


def _reverse(result: ArrayType, x: Value, *, dimensions: Ints, **_: Any) -> Value:
    for axis in dimensions:
        x = flipped(x, axis)
    return x


def _tile(result: ArrayType, x: Value, *, reps: Ints, **_: Any) -> Value:
    for axis, count in enumerate(reps):
        x = concatenate([x] * count, axis)
    return x


def _iota(result: ArrayType, *, dimension: int, **_: Any) -> Value:
    return values.counting(result.shape, dimension).cast(result.dtype)


RULES: dict[str, Callable[..., Any]] = {
    "reshape": _reshape,
    "squeeze": lambda result, x, **_: x.reshape(result.shape),
    "broadcast_in_dim": _broadcast,
    "transpose": lambda result, x, *, permutation, **_: x.transpose(permutation),
    "slice": _slice,
    "split": _split,
    "unstack": lambda result, x, *, axis, **_: [x.row(axis, i) for i in range(x.shape[axis])],
    "concatenate": lambda result, *parts, dimension, **_: concatenate(parts, dimension),
    "stack": lambda result, *parts, axis, **_: values.stack(parts, axis),
    "pad": lambda result, x, fill, *, padding_config, **_: padded(x, fill, padding_config),
    "rev": _reverse,
    "tile": _tile,
    "iota": _iota,
}
