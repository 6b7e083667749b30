"""An ONNX graph as it is built. Its names are short, or they would outweigh a small network."""

import itertools
import string
from typing import Any

import numpy as np
import onnx

_LARGEST_INT8 = 127


class Graph:
    def __init__(self, int8: bool, scales_each_output: bool) -> None:
        self.int8, self.scales_each_output = int8, scales_each_output
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._known: dict[tuple, str] = {}
        spellings = (
            itertools.product(string.ascii_uppercase, repeat=n) for n in itertools.count(1)
        )
        self._names = map("".join, itertools.chain.from_iterable(spellings))

    def node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        """Returns its output's name."""
        name = next(self._names)
        self.nodes.append(onnx.helper.make_node(operator, inputs, [name], **attributes))
        return name

    def constant(self, array: np.ndarray) -> str:
        if (key := (array.dtype, array.shape, array.tobytes())) not in self._known:
            self._known[key] = next(self._names)
            self.constants.append(onnx.numpy_helper.from_array(array, self._known[key]))
        return self._known[key]

    def integers(self, *values: int) -> str:
        return self.constant(np.array(values, np.int64))

    def kernel(self, array: np.ndarray, output_axis: int) -> str:
        """Only kernels are rounded, so a position's result never depends on its batch."""
        if not self.int8:
            return self.constant(array)
        if (key := ("kernel", array.shape, array.tobytes())) not in self._known:
            others = tuple(axis for axis in range(array.ndim) if axis != output_axis % array.ndim)
            largest = np.abs(array).max(axis=others, keepdims=True)
            if not self.scales_each_output:
                largest = np.asarray(largest.max())
            scale = np.where(largest > 0, largest, largest.max() or 1) / np.float32(_LARGEST_INT8)
            levels = np.round(array / scale).astype(np.int8)
            widened = self.node("Cast", self.constant(levels), to=onnx.TensorProto.FLOAT)
            self._known[key] = self.node("Mul", widened, self.constant(np.asarray(scale)))
        return self._known[key]

    def rename(self, old: str, new: str) -> None:
        for node in self.nodes:
            for names in (node.input, node.output):
                names[:] = [new if name == old else name for name in names]
