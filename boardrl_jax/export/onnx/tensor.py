"""As much of an array as the networks use. Each operation adds a node to a graph."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import onnx

from boardrl_jax.export.onnx.graph import Graph
from boardrl_jax.networks.built_in import layers

# Stands for the batch's size. It is a prime above any real size, so its multiples can be told.
ANY = 1_000_003

Shape = Sequence[int]


@dataclasses.dataclass(frozen=True, eq=False)
class Tensor:
    """Always float32: a condition is 0 or 1."""

    graph: Graph
    name: str
    shape: tuple[int, ...]

    dtype = np.dtype(np.float32)
    __array_ufunc__ = None  # So that NumPy leaves `array @ tensor` to us.

    def __array_namespace__(self) -> type["Functions"]:
        return Functions

    def then(self, operator: str, shape: Shape, *others: str, **attributes: Any) -> "Tensor":
        name = self.graph.node(operator, self.name, *others, **attributes)
        return Tensor(self.graph, name, tuple(shape))

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["Tensor"]:
        return (self[row] for row in range(len(self)))

    def __add__(self, other: Any) -> "Tensor":
        return self._elementwise("Add", other)

    def __mul__(self, other: Any) -> "Tensor":
        return self._elementwise("Mul", other)

    def __truediv__(self, other: Any) -> "Tensor":
        return self._elementwise("Div", other)

    def __gt__(self, other: Any) -> "Tensor":
        is_greater = self._elementwise("Greater", other)
        return is_greater.then("Cast", is_greater.shape, to=onnx.TensorProto.FLOAT)

    def __matmul__(self, other: "Tensor") -> "Tensor":
        return self.then("MatMul", (*self.shape[:-1], other.shape[-1]), other.name)

    def __rmatmul__(self, matrix: np.ndarray) -> "Tensor":
        return Tensor(self.graph, self.graph.kernel(matrix, 0), matrix.shape) @ self

    def __getitem__(self, index: Any) -> "Tensor":
        """Whole axes, and then one number, slice or None."""
        *before, last = index if isinstance(index, tuple) else (index,)
        axis = len(self.shape) - 1 if Ellipsis in before else len(before)
        head, tail, graph = self.shape[:axis], self.shape[axis + 1 :], self.graph
        if last is None:
            return self.then("Unsqueeze", (*head, 1, *self.shape[axis:]), graph.integers(axis))
        if isinstance(last, slice):
            start, stop, _ = last.indices(self.shape[axis])
            bounds = map(graph.integers, (start, stop, axis))
            return self.then("Slice", (*head, stop - start, *tail), *bounds)
        return self.then("Gather", head + tail, graph.constant(np.array(last, np.int64)), axis=axis)

    def astype(self, dtype: Any) -> "Tensor":
        assert dtype == self.dtype
        return self

    def reshape(self, *shape: int) -> "Tensor":
        rest = math.prod(self.shape) // abs(math.prod(shape))
        shape = tuple(rest if size == -1 else size for size in shape)
        sizes = (-1 if size % ANY == 0 else size for size in shape)
        return self.then("Reshape", shape, self.graph.integers(*sizes))

    def transpose(self, *order: int) -> "Tensor":
        return self.then("Transpose", [self.shape[axis] for axis in order], perm=order)

    def swapaxes(self, a: int, b: int) -> "Tensor":
        return self.transpose(*({a: b, b: a}.get(axis, axis) for axis in range(len(self.shape))))

    @property
    def T(self) -> "Tensor":
        return self.swapaxes(0, 1)

    def _elementwise(self, operator: str, other: Any) -> "Tensor":
        if not isinstance(other, Tensor):
            other = Tensor(
                self.graph, self.graph.constant(np.asarray(other, np.float32)), np.shape(other)
            )
        return self.then(operator, np.broadcast_shapes(self.shape, other.shape), other.name)


class Functions:
    """What `games.namespace` gives for a `Tensor`."""

    @staticmethod
    def tanh(x: Tensor) -> Tensor:
        return x.then("Tanh", x.shape)

    @staticmethod
    def sqrt(x: Tensor) -> Tensor:
        return x.then("Sqrt", x.shape)

    @staticmethod
    def mean(x: Tensor, axis: Any) -> Tensor:
        return _reduced("ReduceMean", x, axis)

    @staticmethod
    def max(x: Tensor, axis: Any, keepdims: bool = False) -> Tensor:
        return _reduced("ReduceMax", x, axis, keepdims)

    any = max

    @staticmethod
    def concatenate(parts: Sequence[Any], axis: int) -> Tensor:
        """A constant among them is one matrix, broadcast over the batch."""
        like = next(part for part in parts if isinstance(part, Tensor))
        first, *rest = (x if isinstance(x, Tensor) else _repeated(x[0], like) for x in parts)
        shape = list(first.shape)
        shape[axis] += sum(x.shape[axis] for x in rest)
        return first.then("Concat", shape, *(x.name for x in rest), axis=axis)

    @staticmethod
    def broadcast_to(array: np.ndarray, shape: Shape) -> np.ndarray:
        return np.broadcast_to(array, shape)

    @staticmethod
    def pad(x: Tensor, widths: Sequence[tuple[int, int]]) -> Tensor:
        before, after = zip(*widths, strict=True)
        shape = map(sum, zip(x.shape, before, after, strict=True))
        return x.then("Pad", [*shape], x.graph.integers(*before, *after))


def _reduced(operator: str, x: Tensor, axis: Any, keepdims: bool = False) -> Tensor:
    axes = (np.atleast_1d(axis) % len(x.shape)).tolist()
    shape = [
        1 if i in axes else size for i, size in enumerate(x.shape) if keepdims or i not in axes
    ]
    return x.then(operator, shape, axes=axes, keepdims=int(keepdims))


def _repeated(matrix: np.ndarray, like: Tensor) -> Tensor:
    graph = like.graph
    batch = graph.node("Shape", like.name, end=1)
    sizes = graph.node("Concat", batch, graph.integers(1, 1), axis=0)
    return Tensor(
        graph, graph.node("Expand", graph.kernel(matrix, -1), sizes), (ANY, *matrix.shape)
    )


layers.project_first.register(Tensor, layers.flat_project_first)
layers.sum_over.register(Tensor, layers.sum_by_product)


@layers.relu.register
def _relu(x: Tensor) -> Tensor:
    return x.then("Relu", x.shape)


@layers.project.register
def _project(x: Tensor, kernel: np.ndarray) -> Tensor:
    return x @ Tensor(x.graph, x.graph.kernel(kernel, -1), kernel.shape)


@layers.convolve.register
def _convolve(x: Tensor, kernel: np.ndarray) -> Tensor:
    """ONNX has the channels first. A runtime drops the transposes between two layers."""
    count, rows, cols, _ = x.shape
    weights = x.graph.kernel(kernel.transpose(3, 2, 0, 1), 0)
    shape = (count, kernel.shape[-1], rows, cols)
    return x.transpose(0, 3, 1, 2).then("Conv", shape, weights, pads=[1] * 4).transpose(0, 2, 3, 1)


@layers.spread.register
def _spread(values: Tensor, index: Tensor, length: int) -> Tensor:
    places = index.graph.constant(np.arange(length, dtype=np.float32))
    is_at = index[:, :, None].then("Equal", (*index.shape, length), places)
    one_hot = is_at.then("Cast", is_at.shape, to=onnx.TensorProto.FLOAT)
    return (values[:, None] @ one_hot).reshape(len(values), length)
