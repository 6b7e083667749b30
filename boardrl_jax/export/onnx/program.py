"""A program's steps as nodes. What follows from the parameters alone becomes constants."""

import itertools
from typing import Any

import numpy as np

from boardrl_jax.export.onnx import elementwise
from boardrl_jax.export.onnx.elementwise import carrier, converted
from boardrl_jax.export.onnx.graph import Graph
from boardrl_jax.export.onnx.tensor import ANY, Tensor
from boardrl_jax.export.programs import Program
from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.programs.elementwise import SIGNATURES
from boardrl_jax.export.programs.operations import REDUCTIONS
from boardrl_jax.export.programs.runner import Runner
from boardrl_jax.networks import Params


def record(graph: Graph, program: Program, params: Params) -> dict[str, Tensor]:
    """Adds the nodes, and returns the outputs. The inputs have the program's names."""
    recorder = _Recorder(graph, program, params)
    for number, step in program.numbered_steps():
        if not program.is_shared[number]:
            recorder.add(number, step.operation, step.operands, step.attributes)
    return {
        name: Tensor(graph, graph.node("Identity", recorder.batched(x)), (ANY, *recorder.shape(x)))
        for name, x in zip(("logits", "value"), program.outputs, strict=True)
    }


class _Recorder:
    """Its methods take arrays by their numbers. As in NumPy, each has a first axis added."""

    def __init__(self, graph: Graph, program: Program, params: Params) -> None:
        self._graph, self._types = graph, program.types
        self._shared = Runner(program, np).shared_arrays(params)
        self._first_input = next(iter(program.inputs))
        self._names = {
            number: name if kind.dtype == "float32" else converted(graph, name, np.int64)
            for number, (name, kind) in enumerate(program.inputs.items())
        }

    def add(self, number: int, operation: str, operands: Ints, attributes: dict[str, Any]) -> None:
        result, dtype = self._types[number], self._types[operands[0]].dtype
        if operation in SIGNATURES:
            name = elementwise.function(self._graph, operation, dtype, *map(self._name, operands))
        elif operation in REDUCTIONS:
            name = self._reduce(operation, *operands, **attributes)
        else:
            name = getattr(self, f"_{operation}")(result, *operands, **attributes)
        self._names[number] = name

    def shape(self, x: int) -> Ints:
        return self._types[x].shape

    def batched(self, x: int) -> str:
        """With a row for each position, even if they all share it."""
        if x in self._names:
            return self._names[x]
        graph = self._graph
        batch = graph.node("Shape", self._first_input, end=1)
        sizes = graph.node("Concat", batch, graph.integers(*self.shape(x)), axis=0)
        return graph.node("Expand", self._name(x), sizes)

    def _name(self, x: int) -> str:
        return self._names[x] if x in self._names else self._constant(x, self._shared[x])

    def _constant(self, x: int, array: np.ndarray) -> str:
        return self._graph.constant(array.astype(carrier(self._types[x].dtype)))

    def _reshaped(self, name: str, shape: Ints) -> str:
        return self._graph.node("Reshape", name, self._graph.integers(-1, *shape))

    def _cast(self, result: ArrayType, x: int, *, dtype: str) -> str:
        return elementwise.cast(self._graph, self._name(x), self._types[x].dtype, dtype)

    def _where(self, result: ArrayType, condition: int, a: int, b: int) -> str:
        chooses = converted(self._graph, self._name(condition), np.bool_)
        return self._graph.node("Where", chooses, self._name(a), self._name(b))

    def _reshape(self, result: ArrayType, x: int, *, shape: Ints) -> str:
        return self._reshaped(self._name(x), shape)

    def _broadcast(self, result: ArrayType, x: int, *, shape: Ints) -> str:
        return self._graph.node("Expand", self._name(x), self._graph.integers(1, *shape))

    def _transpose(self, result: ArrayType, x: int, *, order: Ints) -> str:
        return self._graph.node("Transpose", self._name(x), perm=[0, *(i + 1 for i in order)])

    def _slice(
        self, result: ArrayType, x: int, *, axis: int, start: int, count: int, step: int
    ) -> str:
        stop = start + count * step
        bounds = start, stop if stop >= 0 else -(2**62), axis + 1, step
        return self._graph.node("Slice", self._name(x), *map(self._graph.integers, bounds))

    def _concatenate(self, result: ArrayType, *parts: int, axis: int) -> str:
        return self._graph.node("Concat", *map(self.batched, parts), axis=axis + 1)

    def _take(self, result: ArrayType, table: int, rows: int) -> str:
        graph, last = self._graph, self.shape(table)[0] - 1
        if rows not in self._names:
            known = self._constant(rows, np.asarray(self._shared[rows][0].clip(0, last)))
            return graph.node("Gather", self._name(table), known, axis=1)
        inside = elementwise.clipped(graph, self._name(rows), last)
        if table not in self._names:
            return graph.node("Gather", self._constant(table, self._shared[table][0]), inside)
        inside = self._reshaped(inside, (*self.shape(rows), 1))
        return graph.node("GatherND", self._name(table), inside, batch_dims=1)

    def _reduce(self, how: str, x: int, *, axes: Ints) -> str:
        graph, dtype, name = self._graph, self._types[x].dtype, self._name(x)
        operator, over = f"Reduce{how.title()}", graph.integers(*(axis + 1 for axis in axes))
        if dtype == "float32":
            reduced = graph.node(operator, name, over)
            return self._keeping_nan(name, over, reduced) if how in ("max", "min") else reduced
        if how == "prod":
            return self._wrapping_product(x, axes)
        # A double holds these integers exactly, and runtimes reduce it more reliably.
        reduced = graph.node(operator, converted(graph, name, np.float64), over)
        return elementwise.wrapped(graph, converted(graph, reduced, np.int64), dtype)

    def _keeping_nan(self, name: str, over: str, reduced: str) -> str:
        """A runtime's greatest or least may pass over a NaN, which a sum never does."""
        graph = self._graph
        sizes = graph.node("ReduceL1", name, over)
        return graph.node("Where", graph.node("IsNaN", sizes), sizes, reduced)

    def _wrapping_product(self, x: int, axes: Ints) -> str:
        """Half times half, until one is left. A runtime's own product does not wrap."""
        graph, name, kind = self._graph, self._name(x), self._types[x]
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

    def _matmul(self, result: ArrayType, a: int, b: int) -> str:
        left, right = (
            self._names[x] if x in self._names else self._graph.kernel(self._shared[x][0], outputs)
            for x, outputs in ((a, -2), (b, -1))
        )
        return self._graph.node("MatMul", left, right)

    def _convolve(self, result: ArrayType, x: int, kernel: int, **attributes: Any) -> str:
        """ONNX has the channels first."""
        graph, last = self._graph, result.rank - 1
        places = range(1, last)
        images = self._reshaped(self._name(x), self.shape(x)[1:])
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
        return self._reshaped(channels_last, result.shape)
