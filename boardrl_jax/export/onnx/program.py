"""A program's steps as nodes. What follows from the parameters alone becomes constants."""

import functools
import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.export.onnx import elementwise, ranges
from boardrl_jax.export.onnx.elementwise import carrier, converted
from boardrl_jax.export.onnx.graph import Graph
from boardrl_jax.export.programs import Program
from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.programs.elementwise import SIGNATURES
from boardrl_jax.export.programs.operations import REDUCTIONS
from boardrl_jax.export.programs.runner import Runner
from boardrl_jax.networks import Params


def record(graph: Graph, program: Program, params: Params, arrays: Mapping[str, str]) -> list[str]:
    """Adds a program's nodes, and gives its outputs. `arrays` has its inputs by their names."""
    recorder = _Recorder(graph, program, params, arrays)
    for number, step in program.numbered_steps():
        if not program.is_shared[number]:
            recorder.add(number, step.operation, step.operands, step.attributes)
    return [recorder.batched(x, recorder.shape(x)) for x in program.outputs]


def carried(graph: Graph, name: str, dtype: np.dtype) -> str:
    """Gives a model's input in the type in which the nodes take it."""
    return name if dtype in (np.float32, np.int64) else converted(graph, name, np.int64)


class _Array(NamedTuple):
    """In the graph it has a first axis for the batch, and then this shape."""

    name: str
    shape: Ints


class _Recorder:
    """Its methods take arrays by their numbers.

    An array is reshaped only once a node needs that, and nodes do without axes of size 1. Those
    would make a third of the nodes reshapes, and a last axis of 1 slows a runtime down severalfold.
    """

    def __init__(
        self, graph: Graph, program: Program, params: Params, arrays: Mapping[str, str]
    ) -> None:
        self._graph, self._types = graph, program.types
        self._shared = Runner(program, np).shared_arrays(params)
        self._in_range = ranges.steps_in_range(program, self._shared)
        inputs = (_Array(arrays[name], kind.shape) for name, kind in program.inputs.items())
        self._arrays = dict(enumerate(inputs))  # those that depend on the position

    def add(self, number: int, operation: str, operands: Ints, attributes: dict[str, Any]) -> None:
        fits = number in self._in_range
        method: Callable[..., _Array]
        if operation in SIGNATURES:
            method = functools.partial(self._elementwise, operation, fits)
        elif operation in REDUCTIONS:
            method = functools.partial(self._reduce, operation, fits)
        elif operation == "cast":
            method = functools.partial(self._cast, fits)
        else:
            method = getattr(self, f"_{operation}")
        self._arrays[number] = method(self._types[number], *operands, **attributes)

    def shape(self, x: int) -> Ints:
        return self._types[x].shape

    def batched(self, x: int, shape: Ints) -> str:
        """With a row for each position, even if they all share it."""
        if x in self._arrays:
            return self._in_shape(x, shape)
        graph = self._graph
        batch = graph.node("Shape", self._arrays[0].name, end=1)
        sizes = graph.node("Concat", batch, graph.integers(*shape), axis=0) if shape else batch
        return graph.node("Expand", self._in_shape(x, shape), sizes)

    def _in_shape(self, x: int, shape: Ints) -> str:
        """What all positions share has no axis for the batch, and broadcasts over it."""
        if x not in self._arrays:
            array = self._shared[x].astype(carrier(self._types[x].dtype))
            return self._graph.constant(array.reshape(shape))
        return self._reshaped(self._arrays[x], shape)

    def _on_axes(self, x: int, axes: Ints) -> str:
        """With only these of its axes, which must include all its long ones."""
        shape = _picked(self.shape(x), axes)
        if x not in self._arrays:
            shape = tuple(itertools.dropwhile(lambda size: size == 1, shape))
        return self._in_shape(x, shape)

    def _reshaped(self, array: _Array, shape: Ints) -> str:
        if array.shape == shape:
            return array.name
        return self._graph.node("Reshape", array.name, self._graph.integers(-1, *shape))

    def _aligned(self, result: ArrayType, operands: Ints) -> tuple[list[str], Ints]:
        """Gives an elementwise step's operands so that they broadcast, and its result's shape."""
        varying = [x for x in operands if x in self._arrays or self._types[x].size > 1]
        first = self._arrays.get(varying[0])
        if first and all(self.shape(x) == result.shape and x in self._arrays for x in varying):
            names = [self._in_shape(x, first.shape if x in varying else ()) for x in operands]
            return names, first.shape
        axes = _long_axes(result.shape)
        return [self._on_axes(x, axes) for x in operands], _picked(result.shape, axes)

    def _elementwise(self, function: str, fits: bool, result: ArrayType, *operands: int) -> _Array:
        (names, shape), dtype = self._aligned(result, operands), self._types[operands[0]].dtype
        return _Array(elementwise.function(self._graph, function, dtype, *names, fits=fits), shape)

    def _cast(self, fits: bool, result: ArrayType, x: int, *, dtype: str) -> _Array:
        name, shape = self._arrays[x]
        return _Array(elementwise.cast(self._graph, name, self._types[x].dtype, dtype, fits), shape)

    def _where(self, result: ArrayType, *operands: int) -> _Array:
        graph, ((condition, a, b), shape) = self._graph, self._aligned(result, operands)
        return _Array(graph.node("Where", converted(graph, condition, np.bool_), a, b), shape)

    def _reshape(self, result: ArrayType, x: int, *, shape: Ints) -> _Array:
        return self._arrays[x]

    def _broadcast(self, result: ArrayType, x: int, *, shape: Ints) -> _Array:
        name, sizes = self._on_axes(x, _long_axes(shape)), _squeezed(shape)
        return _Array(self._graph.node("Expand", name, self._graph.integers(1, *sizes)), sizes)

    def _transpose(self, result: ArrayType, x: int, *, order: Ints) -> _Array:
        axes = _long_axes(self.shape(x))
        moved = [axes.index(axis) + 1 for axis in order if axis in axes]
        name = self._graph.node("Transpose", self._on_axes(x, axes), perm=[0, *moved])
        return _Array(name, _squeezed(result.shape))

    def _slice(
        self, result: ArrayType, x: int, *, axis: int, start: int, count: int, step: int
    ) -> _Array:
        axes, stop = _long_axes(self.shape(x), axis), start + count * step
        bounds = [start, stop if stop >= 0 else -(2**62), axes.index(axis) + 1]
        bounds += [] if step == 1 else [step]
        name = self._graph.node("Slice", self._on_axes(x, axes), *map(self._graph.integers, bounds))
        return _Array(name, _picked(result.shape, axes))

    def _concatenate(self, result: ArrayType, *parts: int, axis: int) -> _Array:
        axes = _long_axes(result.shape, axis)
        names = (self.batched(x, _picked(self.shape(x), axes)) for x in parts)
        name = self._graph.node("Concat", *names, axis=axes.index(axis) + 1)
        return _Array(name, _picked(result.shape, axes))

    def _take(self, result: ArrayType, table: int, rows: int) -> _Array:
        graph, count = self._graph, self.shape(table)[0]
        grid, row = _squeezed(self.shape(rows)), _squeezed(self.shape(table)[1:])
        source = self._in_shape(table, (count, *row))
        if rows not in self._arrays:
            known = self._shared[rows].clip(0, count - 1).astype(np.int64).reshape(grid)
            return _Array(graph.node("Gather", source, graph.constant(known), axis=1), grid + row)
        inside = elementwise.clipped(graph, self._in_shape(rows, grid), count - 1)
        if table not in self._arrays:
            return _Array(graph.node("Gather", source, inside), grid + row)
        inside = self._reshaped(_Array(inside, grid), (*grid, 1))
        return _Array(graph.node("GatherND", source, inside, batch_dims=1), grid + row)

    def _reduce(self, how: str, fits: bool, result: ArrayType, x: int, *, axes: Ints) -> _Array:
        graph, dtype, kept = self._graph, result.dtype, _long_axes(self.shape(x), *axes)
        name, axes = self._on_axes(x, kept), tuple(map(kept.index, axes))
        operator, over = f"Reduce{how.title()}", graph.integers(*(axis + 1 for axis in axes))
        if dtype == "float32":
            reduced = graph.node(operator, name, over)
            name = self._keeping_nan(name, over, reduced) if how in ("max", "min") else reduced
        elif how == "prod":
            kind = ArrayType(_picked(self.shape(x), kept), dtype)
            name = self._wrapping_product(name, kind, axes)
        else:
            # A double holds these integers exactly, and runtimes reduce it more reliably.
            reduced = graph.node(operator, converted(graph, name, np.float64), over)
            name = converted(graph, reduced, np.int64)
            name = name if fits else elementwise.wrapped(graph, name, dtype)
        return _Array(name, _picked(result.shape, kept))

    def _keeping_nan(self, name: str, over: str, reduced: str) -> str:
        """A runtime's greatest or least may pass over a NaN, which a sum never does."""
        graph = self._graph
        sizes = graph.node("ReduceL1", name, over)
        return graph.node("Where", graph.node("IsNaN", sizes), sizes, reduced)

    def _wrapping_product(self, name: str, kind: ArrayType, axes: Ints) -> str:
        """Half times half, until one is left. A runtime's own product does not wrap."""
        graph = self._graph
        for axis in axes:
            size, along = kind.shape[axis], graph.integers(axis + 1)
            while size > 1:
                half, rest = size // 2, size % 2
                a, b, last = (
                    graph.node("Slice", name, graph.integers(start), graph.integers(stop), along)
                    for start, stop in itertools.pairwise((0, half, 2 * half, size))
                )
                product = elementwise.function(graph, "multiply", kind.dtype, a, b)
                name, size = graph.node("Concat", product, last, axis=axis + 1), half + rest
        return name

    def _matmul(self, result: ArrayType, a: int, b: int) -> _Array:
        graph, shapes = self._graph, [self.shape(a), self.shape(b), result.shape]
        if b not in self._arrays and result.rank == 2 and shapes[0][0] == 1:
            shapes[0], shapes[2] = shapes[0][1:], shapes[2][1:]  # The batch gives the rows.
        left, right = (
            self._in_shape(x, shape) if x in self._arrays else graph.kernel(self._shared[x][0], at)
            for x, shape, at in ((a, shapes[0], -2), (b, shapes[1], -1))
        )
        return _Array(graph.node("MatMul", left, right), shapes[2])

    def _convolve(self, result: ArrayType, x: int, kernel: int, **attributes: Any) -> _Array:
        """ONNX has the channels first, and one axis for the batch and its images."""
        graph, last = self._graph, result.rank - 1
        places = range(1, last)
        images = self._in_shape(x, self.shape(x)[1:])
        weights = self._shared[kernel][0].transpose(last, last - 1, *range(last - 1))
        convolved = graph.node(
            "Conv",
            graph.node("Transpose", images, perm=[0, last, *places]),
            graph.kernel(weights, 0),
            strides=attributes["strides"],
            dilations=attributes["dilations"],
            pads=attributes["before"] + attributes["after"],
            group=attributes["groups"],
        )
        channels_last = graph.node("Transpose", convolved, perm=[0, *(i + 1 for i in places), 1])
        each = _Array(channels_last, result.shape[1:])
        if result.shape[0] == 1:
            return each
        return _Array(self._reshaped(each, result.shape), result.shape)


def _long_axes(shape: Ints, *also: int) -> Ints:
    return tuple(axis for axis, size in enumerate(shape) if size > 1 or axis in also)


def _picked(shape: Ints, axes: Ints) -> Ints:
    return tuple(shape[axis] for axis in axes)


def _squeezed(shape: Ints) -> Ints:
    return _picked(shape, _long_axes(shape))
