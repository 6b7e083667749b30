"""Arrays that remember how they are computed. What is constant is computed on the spot."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from boardrl_jax.export.programs import operations
from boardrl_jax.export.programs.array_type import ArrayType, Ints, narrowed


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Value:
    """A step's result, a constant, or with neither an input or a parameter."""

    type: ArrayType
    operation: str = ""
    operands: tuple["Value", ...] = ()
    attributes: dict[str, Any] = dataclasses.field(default_factory=dict)
    array: np.ndarray | None = None
    # Sorted by this, values come after their operands.
    birth: int = dataclasses.field(default_factory=itertools.count().__next__)

    @property
    def shape(self) -> Ints:
        return self.type.shape

    @property
    def dtype(self) -> str:
        return self.type.dtype

    def is_all(self, number: float) -> bool:
        return self.array is not None and bool((self.array == number).all())

    def cast(self, dtype: Any) -> "Value":
        dtype = narrowed(dtype)
        return self if dtype == self.dtype else step("cast", self, dtype=dtype)

    def reshape(self, shape: Iterable[int]) -> "Value":
        shape = _ints(shape)
        source = self.operands[0] if self.operation == "reshape" else self
        return source if shape == source.shape else step("reshape", source, shape=shape)

    def broadcast(self, shape: Iterable[int]) -> "Value":
        """From the same number of axes, or from a scalar."""
        shape = _ints(shape)
        source = self if self.shape else self.reshape([1] * len(shape))
        return source if shape == source.shape else step("broadcast", source, shape=shape)

    def transpose(self, order: Iterable[int]) -> "Value":
        order = _ints(order)
        if self.operation == "transpose":
            return self.operands[0].transpose(self.attributes["order"][axis] for axis in order)
        moved = [axis for axis in order if self.shape[axis] > 1]
        if moved == sorted(moved):
            return self.reshape(self.shape[axis] for axis in order)
        return step("transpose", self, order=order)

    def slice(self, axis: int, start: int, stop: int, stride: int = 1) -> "Value":
        if (taken := range(start, stop, stride)) == range(self.shape[axis]):
            return self
        return step(
            "slice", self, axis=int(axis), start=taken.start, count=len(taken), step=taken.step
        )

    def row(self, axis: int, index: int) -> "Value":
        return self.slice(axis, index, index + 1).reshape(np.delete(self.shape, axis))

    def with_axis(self, axis: int) -> "Value":
        return self.reshape((*self.shape[:axis], 1, *self.shape[axis:]))

    def reduce(self, how: str, axes: Iterable[int]) -> "Value":
        """The axes stay, with a size of 1."""
        axes = _ints(sorted(axis for axis in axes if self.shape[axis] != 1))
        return step(how, self, axes=axes) if axes else self

    def __add__(self, other: "Value | float") -> "Value":
        return each("add", self, other)

    def __sub__(self, other: "Value | float") -> "Value":
        return each("subtract", self, other)

    def __mul__(self, other: "Value | float") -> "Value":
        return each("multiply", self, other)

    def __truediv__(self, other: "Value | float") -> "Value":
        return each("divide", self, other)

    def __or__(self, other: "Value") -> "Value":
        return each("bitwise_or", self, other)

    def __and__(self, other: "Value | int") -> "Value":
        return each("bitwise_and", self, other)

    def __invert__(self) -> "Value":
        return each("invert", self)


def constant(array: Any, dtype: Any = None) -> Value:
    array = np.asarray(array)
    array = array.astype(narrowed(dtype or array.dtype), copy=False)
    return Value(ArrayType.of(array), array=array)


def counting(shape: Sequence[int], axis: int) -> Value:
    """Each element's index along an axis."""
    sizes = [size if i == axis else 1 for i, size in enumerate(shape)]
    return constant(np.arange(shape[axis]).reshape(sizes)).broadcast(shape)


def step(operation: str, *operands: Value, **attributes: Any) -> Value:
    result = operations.result_type(operation, [x.type for x in operands], attributes)
    if result.size == 0:
        return constant(np.zeros(*result))
    result.checked()
    arrays = [x.array[None] for x in operands if x.array is not None]
    if len(arrays) < len(operands):
        return Value(result, operation, operands, attributes)
    with np.errstate(all="ignore"):
        return constant(operations.bound(operation, attributes, np)(*arrays)[0])


def each(function: str, *operands: Value | float) -> Value:
    """An elementwise step. A plain number takes the dtype of the last value among the operands."""
    dtype = [x.dtype for x in operands if isinstance(x, Value)][-1]
    values = [x if isinstance(x, Value) else constant(x, dtype) for x in operands]
    shape = np.broadcast_shapes(*(x.shape for x in values))
    # The step broadcasts for itself, so nothing need be written out for it.
    small = [_unbroadcast(x) for x in values]
    small = [x.reshape((1,) * (len(shape) - len(x.shape)) + x.shape) for x in small]
    return (_shortcut(function, *small) or step(function, *small)).broadcast(shape)


def where(condition: Value, a: Value, b: Value | float) -> Value:
    return each("where", condition, a, b)


def concatenate(parts: Iterable[Value], axis: int) -> Value:
    parts = list(parts)
    parts = [x for x in parts if x.shape[axis]] or parts[:1]
    return parts[0] if len(parts) == 1 else step("concatenate", *parts, axis=int(axis))


def stack(parts: Iterable[Value], axis: int) -> Value:
    return concatenate((x.with_axis(axis) for x in parts), axis)


def merged(x: Value, *groups: Sequence[int]) -> Value:
    """With one axis for each group of its axes."""
    sizes = [math.prod(x.shape[axis] for axis in group) for group in groups]
    return x.transpose(itertools.chain(*groups)).reshape(sizes)


def _shortcut(function: str, *operands: Value) -> Value | None:
    first, last = operands[0], operands[-1]
    if function == "where" and (first.is_all(True) or first.is_all(False)):
        return operands[1] if first.is_all(True) else last
    if function == "where" and _is_relu(*operands):
        return step("relu", last)
    if (function == "add" and last.is_all(0)) or (function == "multiply" and last.is_all(1)):
        return first
    if function == "maximum" and first.dtype == "float32" and last.is_all(0):
        return step("relu", first)  # For its gradient, which is 0 at 0.
    return None


def _is_relu(condition: Value, a: Value, x: Value) -> bool:
    """Whether it is `where(x <= 0, 0, x)`."""
    if condition.operation != "less_equal" or x.dtype != "float32" or condition.shape != x.shape:
        return False
    return condition.operands[0] is x and condition.operands[1].is_all(0) and a.is_all(0)


def _unbroadcast(x: Value) -> Value:
    if x.array is not None and x.shape:
        return constant(x.array[tuple(slice(None if stride else 1) for stride in x.array.strides)])
    return x.operands[0] if x.operation == "broadcast" else x


def _ints(numbers: Iterable[int]) -> Ints:
    return tuple(map(int, numbers))
