"""An ONNX graph as it is built. Its names are short, or they would outweigh a small network."""

import copy
import itertools
import string
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import onnx

_LARGEST_INT8 = 127
_FEW = 32  # integers. More are stored in 16 bits where they fit, which is worth a node.
_LETTERS = string.ascii_letters.replace("q", "")  # which is the name of an output


class Graph:
    """What is added twice is kept once, and what no output needs is left out in the end."""

    def __init__(self, int8: bool, scales_each_output: bool) -> None:
        self._int8, self._scales_each_output = int8, scales_each_output
        self.arrays: dict[str, np.ndarray] = {}  # the constants
        self.sources: dict[str, onnx.NodeProto] = {}  # the node that gives each other name
        self._constants: dict[tuple, str] = {}
        self._results: dict[tuple, str] = {}
        self._is_inner = False
        spellings = (itertools.product(_LETTERS, repeat=n) for n in itertools.count(1))
        self._names = map("".join, itertools.chain.from_iterable(spellings))

    def inner(self) -> "Graph":
        """Makes the graph of a loop's turn, which has its own nodes and shares the constants."""
        inner = copy.copy(self)
        inner.sources, inner._results, inner._is_inner = {}, {}, True
        return inner

    def new_name(self) -> str:
        return next(self._names)

    def node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        """Adds a node, and gives its output's name."""
        if (key := (operator, inputs, str(attributes))) not in self._results:
            (self._results[key],) = self.several(1, operator, *inputs, **attributes)
        return self._results[key]

    def several(self, count: int, operator: str, *inputs: str, **attributes: Any) -> list[str]:
        """Adds a node with so many outputs, even if there is one like it."""
        names = [self.new_name() for _ in range(count)]
        node = onnx.helper.make_node(operator, inputs, names, **attributes)
        self.sources |= dict.fromkeys(names, node)
        return names

    def constant(self, array: np.ndarray) -> str:
        if array.dtype == np.int64 and array.size > _FEW and np.abs(array).max() < 2**15:
            narrow = self.constant(array.astype(np.int16))
            return self.node("Cast", narrow, to=onnx.TensorProto.INT64)
        if (key := (array.dtype, array.shape, array.tobytes())) not in self._constants:
            self._constants[key] = self.new_name()
            self.arrays[self._constants[key]] = array
        return self._constants[key]

    def integers(self, *values: int) -> str:
        return self.constant(np.array(values, np.int64))

    def kernel(self, array: np.ndarray, output_axis: int) -> str:
        """Adds a constant that int8 may round. A position's result never depends on its batch."""
        if not self._int8:
            return self.constant(array)
        if np.array_equal(array, array.round().clip(-_LARGEST_INT8, _LARGEST_INT8)):
            return self._widened(array)  # An encoder's counts must stay exact.
        others = tuple(axis for axis in range(array.ndim) if axis != output_axis % array.ndim)
        largest = np.abs(array).max(axis=others, keepdims=True)
        if not self._scales_each_output:
            largest = np.asarray(largest.max())
        scale = np.where(largest > 0, largest, largest.max()) / np.float32(_LARGEST_INT8)
        levels = self._widened(np.round(array / scale))
        return self.node("Mul", levels, self.constant(np.asarray(scale)))

    def name_output(self, result: str, name: str) -> None:
        self.sources[name] = onnx.helper.make_node("Identity", [result], [name])

    def described(
        self,
        title: str,
        inputs: Sequence[onnx.ValueInfoProto],
        outputs: Sequence[onnx.ValueInfoProto],
    ) -> onnx.GraphProto:
        needed, nodes = {output.name for output in outputs}, []
        for node in reversed({id(node): node for node in self.sources.values()}.values()):
            if not needed.isdisjoint(node.output):
                needed.update(_names_read(node))
                nodes.append(node)
        own = () if self._is_inner else self.arrays.items()
        constants = [onnx.numpy_helper.from_array(x, name) for name, x in own if name in needed]
        return onnx.helper.make_graph(nodes[::-1], title, inputs, outputs, constants)

    def _widened(self, levels: np.ndarray) -> str:
        return self.node("Cast", self.constant(levels.astype(np.int8)), to=onnx.TensorProto.FLOAT)


def _names_read(node: onnx.NodeProto) -> Iterator[str]:
    yield from node.input
    for inner in (inner for attribute in node.attribute for inner in attribute.g.node):
        yield from _names_read(inner)
