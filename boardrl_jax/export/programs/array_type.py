"""What is known of an array before it is computed."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from boardrl_jax.export.programs import limits

Ints: TypeAlias = tuple[int, ...]

DTYPES = ("float32", "bool", "int8", "int16", "int32", "uint8", "uint16", "uint32")
HALVES = ("bfloat16", "float16")

_NARROWED = dict.fromkeys((*HALVES, "float64"), "float32")
_NARROWED |= {"int64": "int32", "uint64": "uint32"}


def narrowed(dtype: Any) -> str:
    """The dtype in which a program computes what has this one."""
    return _NARROWED.get(str(dtype), str(dtype))


class ArrayType(NamedTuple):
    shape: Ints
    dtype: str

    @staticmethod
    def of(array: Any) -> "ArrayType":
        return ArrayType(tuple(array.shape), narrowed(array.dtype))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def rank(self) -> int:
        return len(self.shape)

    @property
    def kind(self) -> str:
        """NumPy's letter: `f`, `b`, `i` or `u`."""
        return np.dtype(self.dtype).kind

    def resized(self, axis: int, size: int) -> "ArrayType":
        return self._replace(shape=(*self.shape[:axis], size, *self.shape[axis + 1 :]))

    def checked(self) -> "ArrayType":
        limits.require(self.dtype in DTYPES, f"{self.dtype!r:.40} is not a supported dtype")
        limits.require_at_most(limits.AXES, self.rank, "axes")
        limits.require(all(size > 0 for size in self.shape), "an array is empty")
        limits.require_at_most(limits.ARRAY, self.size, "numbers in one array")
        return self
