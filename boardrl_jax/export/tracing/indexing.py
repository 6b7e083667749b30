"""Rules for the JAX primitives that read or write windows of an array, at computed places.

The axes that are indexed become the rows of a table, so that all of them come down to `take`.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.programs.limits import require
from boardrl_jax.export.tracing import floats, sums
from boardrl_jax.export.tracing.values import (
    Value,
    constant,
    counting,
    each,
    merged,
    step,
    where,
)


class _Windows:
    """A grid of windows of one size. `starts` gives their places in the grid's shape, by axis."""

    def __init__(
        self, x: Value, sizes: Sequence[int], grid: Ints, starts: dict[int, Value]
    ) -> None:
        self._x, self._sizes, self._grid = x, sizes, grid
        axes = range(len(sizes))
        self._indexed = [i for i in axes if i in starts or sizes[i] < x.shape[i]]
        self._whole = [i for i in axes if i not in self._indexed]
        self._table = merged(x, self._indexed, self._whole)
        # The table's row for each element along the indexed axes, with the windows moved inside.
        first, self._is_inside = constant(0).broadcast(grid), constant(True).broadcast(grid)
        offsets = np.zeros((), np.int32)
        for axis in self._indexed:
            start = _as_index(starts.get(axis, constant(0)))
            inside = each("minimum", each("maximum", start, 0), x.shape[axis] - sizes[axis])
            first = inside + first * x.shape[axis]
            offsets = offsets[..., None] * x.shape[axis] + np.arange(sizes[axis])
            self._is_inside &= each("equal", start, inside)
        self._rows = first.broadcast(grid).reshape((math.prod(grid), 1)) + constant(offsets.ravel())

    def read(self, fill: Value | None = None) -> Value:
        """`[*grid, *sizes]`. A window that sticks out is moved inside, or else is all `fill`."""
        taken = step("take", self._table, self._rows)
        if fill is not None:
            taken = where(self._is_inside.reshape((math.prod(self._grid), 1, 1)), taken, fill)
        order = self._indexed + self._whole
        taken = taken.reshape((math.prod(self._grid), *(self._sizes[axis] for axis in order)))
        return taken.transpose((0, *np.argsort(order) + 1)).reshape((*self._grid, *self._sizes))

    def write(self, how: str, updates: Value, drops: bool) -> Value:
        """`how` is `set` or a reduction. A window that sticks out is moved inside, or dropped."""
        rows, order = self._rows, self._indexed + self._whole
        if drops:
            rows = where(self._is_inside.reshape((rows.shape[0], 1)), rows, -1)
        updates = updates.reshape((rows.shape[0], *self._sizes))
        updates = merged(updates, [0, *np.add(self._indexed, 1)], [i + 1 for i in self._whole])
        table = _written(how, self._table, rows.reshape([rows.type.size]), updates)
        return table.reshape(self._x.shape[axis] for axis in order).transpose(np.argsort(order))


def _as_index(x: Value) -> Value:
    return (each("minimum", x, 2**31 - 1) if x.dtype == "uint32" else x).cast("int32")


def _written(how: str, table: Value, rows: Value, updates: Value) -> Value:
    """Each row of the table looks for its updates, so nothing is written in place."""
    count, known = table.shape[0], rows.array
    if known is not None and (how == "set" or len(np.unique(known)) == len(known)):
        sources = np.full(count + 1, -1)  # The last place takes those that are dropped.
        sources[known] = np.arange(len(known))
        return _taken_over(how, table, constant(sources[:-1]), updates)
    hits = each("equal", counting((count, 1), 0), rows)
    if how == "set":
        last = where(hits, counting(rows.shape, 0), -1).reduce("max", [1])
        return _taken_over(how, table, last.reshape([count]), updates)
    if how == "sum":
        return table + _sums_of_hits(hits.cast(table.dtype), updates)
    spread = where(hits.with_axis(2), updates, sums.neutral(how, table.dtype))
    return each(sums.PAIRWISE[how], table, spread.reduce(how, [1]).reshape(table.shape))


def _sums_of_hits(hits: Value, updates: Value) -> Value:
    """Zero times infinity is NaN, so what is not finite is counted apart from the product."""
    if updates.dtype != "float32":
        return sums.matmul(hits, updates)
    total = sums.matmul(hits, where(floats.is_finite(updates), updates, 0))
    for sign in (1, -1):  # NaN counts as both infinities, whose sum it is.
        is_infinite = ~each("less", updates * sign, math.inf)
        count = sums.matmul(hits, is_infinite.cast("float32"))
        total = where(each("equal", count, 0), total, total + sign * math.inf)
    return total


def _taken_over(how: str, table: Value, sources: Value, updates: Value) -> Value:
    """`sources` has the one update of each row, or -1."""
    new = step("take", updates, sources)
    new = new if how == "set" else each(sums.PAIRWISE[how], table, new)
    return where(each("less_equal", 0, sources).with_axis(1), new, table)


def _starts(indices: Value, axes: Ints, batch_axes: Ints, grid_axes: Ints) -> dict[int, Value]:
    grid = indices.shape[:-1]
    starts = {axis: indices.row(len(grid), i) for i, axis in enumerate(axes)}
    return starts | {a: counting(grid, b) for a, b in zip(batch_axes, grid_axes, strict=True)}


def _grid_first(rank: int, window_axes: Ints) -> list[int]:
    return [*(axis for axis in range(rank) if axis not in window_axes), *window_axes]


def _gather(result: ArrayType, x: Value, indices: Value, **params: Any) -> Value:
    axes = params["dimension_numbers"]
    starts = _starts(
        indices, axes.start_index_map, axes.operand_batching_dims, axes.start_indices_batching_dims
    )
    fills = params["mode"].name == "FILL_OR_DROP"
    windows = _Windows(x, params["slice_sizes"], indices.shape[:-1], starts)
    taken = windows.read(constant(params["fill_value"], x.dtype) if fills else None)
    order = _grid_first(result.rank, axes.offset_dims)
    return taken.reshape(result.shape[axis] for axis in order).transpose(np.argsort(order))


def _scatter(
    how: str, result: ArrayType, x: Value, indices: Value, updates: Value, **params: Any
) -> Value:
    if not updates.type.size:
        return x
    axes = params["dimension_numbers"]
    starts = _starts(
        indices,
        axes.scatter_dims_to_operand_dims,
        axes.operand_batching_dims,
        axes.scatter_indices_batching_dims,
    )
    narrow = (*axes.inserted_window_dims, *axes.operand_batching_dims)
    wide = (updates.shape[axis] for axis in axes.update_window_dims)
    sizes = [1 if axis in narrow else next(wide) for axis in range(result.rank)]
    updates = updates.transpose(_grid_first(len(updates.shape), axes.update_window_dims))
    windows = _Windows(x, sizes, indices.shape[:-1], starts)
    return windows.write(how, updates, drops=params["mode"].name != "CLIP")


def _set(result: ArrayType, *operands: Value, **params: Any) -> Value:
    # `x.at[i].apply(f)` is this primitive too, with f as its body.
    body = params["update_jaxpr"]
    require(body is None or not body.eqns, "it applies a function")
    return _scatter("set", result, *operands, **params)


def _subtract(result: ArrayType, x: Value, indices: Value, updates: Value, **params: Any) -> Value:
    return _scatter("sum", result, x, indices, each("negative", updates), **params)


def _dynamic_slice(result: ArrayType, x: Value, *starts: Value, **_: Any) -> Value:
    return _Windows(x, result.shape, (), _partial_axes(x, result.shape, starts)).read()


def _dynamic_update(result: ArrayType, x: Value, update: Value, *starts: Value, **_: Any) -> Value:
    windows = _Windows(x, update.shape, (), _partial_axes(x, update.shape, starts))
    return windows.write("set", update, drops=False)


def _partial_axes(x: Value, sizes: Ints, starts: Sequence[Value]) -> dict[int, Value]:
    return {axis: start for axis, start in enumerate(starts) if sizes[axis] < x.shape[axis]}


RULES: dict[str, Callable[..., Any]] = {
    "gather": _gather,
    "dynamic_slice": _dynamic_slice,
    "dynamic_update_slice": _dynamic_update,
    "scatter": _set,
    "scatter-add": functools.partial(_scatter, "sum"),
    "scatter-sub": _subtract,
    "scatter-mul": functools.partial(_scatter, "prod"),
    "scatter-max": functools.partial(_scatter, "max"),
    "scatter-min": functools.partial(_scatter, "min"),
}
RULES |= {name.replace("-", "_"): rule for name, rule in RULES.items()}  # JAX has both spellings.
