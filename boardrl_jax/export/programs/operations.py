"""All that a program can do. Each operation has a check of its operands, and a way to run.

Shapes and axes in a program are those of one position. When it runs, every array has one more
axis in front: the batch, or 1 for what all positions share. So no operation can mix positions,
and one program serves any batch.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.export.programs import elementwise, products
from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.programs.limits import require
from games.arrays import Array

REDUCTIONS = ("sum", "prod", "max", "min")

# What an attribute of each name holds. A tuple is of integers.
ATTRIBUTES = {
    "dtype": str,
    **dict.fromkeys(("axis", "start", "count", "step", "groups"), int),
    **dict.fromkeys(("shape", "order", "axes", "strides", "dilations", "before", "after"), tuple),
}


class Operation(NamedTuple):
    result_type: Callable[..., ArrayType]  # It raises ValueError or TypeError for a misuse.
    run: Callable[..., Array]  # It takes `numpy` or `jax.numpy` first.


def bound(name: str, attributes: dict[str, Any], xp: Any) -> Callable[..., Array]:
    """An operation as a function of its operands alone."""
    if name in elementwise.SIGNATURES:
        return elementwise.function(name, xp)
    return functools.partial(_OPERATIONS[name].run, xp, **attributes)


def result_type(name: str, operands: list[ArrayType], attributes: dict[str, Any]) -> ArrayType:
    if name in elementwise.SIGNATURES:
        return elementwise.SIGNATURES[name].result_type(*operands, **attributes)
    require(name in _OPERATIONS, "there is no such operation")
    return _OPERATIONS[name].result_type(*operands, **attributes)


def _cast_type(x: ArrayType, *, dtype: str) -> ArrayType:
    return x._replace(dtype=dtype)


def _cast(xp: Any, x: Array, *, dtype: str) -> Array:
    """A float that is past an integer type's range gives the nearest end, and NaN gives 0."""
    if xp is np and x.dtype.kind == "f" and np.dtype(dtype).kind in "iu":
        x = np.nan_to_num(x.astype(np.float64)).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return x.astype(dtype)


def _where_type(condition: ArrayType, a: ArrayType, b: ArrayType) -> ArrayType:
    require(condition.dtype == "bool" and a.dtype == b.dtype, "its dtypes do not fit")
    return ArrayType(elementwise.common_shape(condition, a, b), a.dtype)


def _where(xp: Any, condition: Array, a: Array, b: Array) -> Array:
    return xp.where(condition, a, b)


def _reshape_type(x: ArrayType, *, shape: Ints) -> ArrayType:
    result = x._replace(shape=shape)
    require(result.size == x.size, "it changes the number of elements")
    return result


def _reshape(xp: Any, x: Array, *, shape: Ints) -> Array:
    return x.reshape((len(x), *shape))


def _broadcast_type(x: ArrayType, *, shape: Ints) -> ArrayType:
    require(all(old in (1, new) for old, new in zip(x.shape, shape, strict=True)), "it shrinks")
    return x._replace(shape=shape)


def _broadcast(xp: Any, x: Array, *, shape: Ints) -> Array:
    return xp.broadcast_to(x, (len(x), *shape))


def _transpose_type(x: ArrayType, *, order: Ints) -> ArrayType:
    require(sorted(order) == list(range(x.rank)), "its order is not one of the axes")
    return x._replace(shape=tuple(x.shape[axis] for axis in order))


def _transpose(xp: Any, x: Array, *, order: Ints) -> Array:
    return x.transpose([0] + [axis + 1 for axis in order])


def _slice_type(x: ArrayType, *, axis: int, start: int, count: int, step: int) -> ArrayType:
    require(0 <= axis < x.rank and step != 0, "its axis or its step is out of range")
    ends = start, start + (count - 1) * step
    require(all(0 <= end < x.shape[axis] for end in ends), "it runs off its operand")
    return x.resized(axis, count)


def _slice(xp: Any, x: Array, *, axis: int, start: int, count: int, step: int) -> Array:
    stop = start + count * step
    part = x[(slice(None),) * (axis + 1) + (slice(start, stop if stop >= 0 else None, step),)]
    # A view would keep all of its operand in memory.
    return part.copy() if xp is np else part


def _concatenate_type(*parts: ArrayType, axis: int) -> ArrayType:
    require(parts and all(0 <= axis < x.rank for x in parts), "its axis is out of range")
    require(len({x.resized(axis, 1) for x in parts}) == 1, "its parts do not fit")
    return parts[0].resized(axis, sum(x.shape[axis] for x in parts))


def _concatenate(xp: Any, *parts: Array, axis: int) -> Array:
    batch = next((len(x) for x in parts if len(x) != 1), 1)
    whole = [x if len(x) == batch else xp.broadcast_to(x, (batch, *x.shape[1:])) for x in parts]
    return xp.concatenate(whole, axis + 1)


def _take_type(table: ArrayType, rows: ArrayType) -> ArrayType:
    require(table.rank > 0 and rows.dtype == "int32", "it takes a table and int32 rows")
    return table._replace(shape=rows.shape + table.shape[1:])


def _take(xp: Any, table: Array, rows: Array) -> Array:
    """A row that is out of range gives the nearest one."""
    if len(table) == 1:
        return xp.take(table[0], rows, axis=0, mode="clip")
    if len(rows) == 1:
        return xp.take(table, rows[0], axis=1, mode="clip")
    positions = np.arange(len(rows)).reshape(len(rows), *(1,) * (rows.ndim - 1))
    return table[positions, xp.clip(rows, 0, table.shape[1] - 1)]


def _reduce_type(x: ArrayType, *, axes: Ints) -> ArrayType:
    """The axes stay, with a size of 1."""
    require(x.dtype != "bool", "it is for numbers")
    require(axes and list(axes) == sorted(set(axes) & set(range(x.rank))), "its axes do not fit")
    return x._replace(shape=tuple(1 if i in axes else size for i, size in enumerate(x.shape)))


def _reduce(how: str, xp: Any, x: Array, *, axes: Ints) -> Array:
    result = getattr(x, how)(tuple([axis + 1 for axis in axes]), keepdims=True)
    return result if result.dtype == x.dtype else result.astype(x.dtype)


_OPERATIONS = {
    "cast": Operation(_cast_type, _cast),
    "where": Operation(_where_type, _where),
    "reshape": Operation(_reshape_type, _reshape),
    "broadcast": Operation(_broadcast_type, _broadcast),
    "transpose": Operation(_transpose_type, _transpose),
    "slice": Operation(_slice_type, _slice),
    "concatenate": Operation(_concatenate_type, _concatenate),
    "take": Operation(_take_type, _take),
    "matmul": Operation(products.matmul_type, products.matmul),
    "convolve": Operation(products.convolve_type, products.convolve),
    **{how: Operation(_reduce_type, functools.partial(_reduce, how)) for how in REDUCTIONS},
}

NAMES = (*elementwise.SIGNATURES, *_OPERATIONS)
