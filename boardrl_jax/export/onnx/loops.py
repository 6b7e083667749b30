"""A loop of unknown length as a node. Renju's forbidden points need one."""

from collections.abc import Mapping

import numpy as np
import onnx

from boardrl_jax.export.onnx.elementwise import carrier, converted
from boardrl_jax.export.onnx.graph import Graph
from boardrl_jax.export.onnx.program import record
from boardrl_jax.export.programs.array_type import ArrayType
from boardrl_jax.export.tracing import Loop


def record_loop(graph: Graph, loop: Loop, arrays: Mapping[str, str]) -> dict[str, str]:
    """Adds a loop that turns until it has ended in every position, and gives its results."""
    start = record(graph, loop.start, {}, arrays)
    first_turn = graph.constant(np.array(True))
    results = graph.several(len(start), "Loop", "", first_turn, *start, body=_turn(graph, loop))
    return dict(zip(loop.carried, results, strict=True))


def _turn(outer: Graph, loop: Loop) -> onnx.GraphProto:
    graph = outer.inner()
    before = {name: graph.new_name() for name in loop.carried}
    went_on, *after = record(graph, loop.turn, {}, before)
    goes_on = converted(graph, graph.node("ReduceSum", went_on, keepdims=0), np.bool_)
    after = [graph.several(1, "Identity", name)[0] for name in after]  # Outputs must be distinct.
    kinds = loop.carried.values()
    counter, flag = _scalar(graph.new_name(), np.int64), _scalar(graph.new_name(), np.bool_)
    inputs = [counter, flag, *map(_batch, before.values(), kinds)]
    return graph.described("turn", inputs, [_scalar(goes_on, np.bool_), *map(_batch, after, kinds)])


def _scalar(name: str, dtype: type) -> onnx.ValueInfoProto:
    return onnx.helper.make_tensor_value_info(name, _element(dtype), [])


def _batch(name: str, kind: ArrayType) -> onnx.ValueInfoProto:
    element = _element(carrier(kind.dtype))
    return onnx.helper.make_tensor_value_info(name, element, [None, *kind.shape])


def _element(dtype: type) -> int:
    return onnx.helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
