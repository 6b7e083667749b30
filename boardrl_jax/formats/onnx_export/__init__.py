"""A network as an ONNX model. Its one forward pass is run on tensors that record a graph."""

import json

import onnx

from boardrl_jax.formats.onnx_export.graph import Graph
from boardrl_jax.formats.onnx_export.tensor import ANY, Tensor
from boardrl_jax.formats.weights import Weights

FORMAT = 1

_OPSET, _IR_VERSION = 17, 8
_SMALL = 15_000  # parameters. With fewer, a scale for each output would be much of the file.


def model(trained: Weights, int8: bool = False) -> onnx.ModelProto:
    size = sum(array.size for array in trained.params.values())
    network, graph = trained.network, Graph(int8, scales_each_output=size >= _SMALL)
    examples = network.exported_inputs(trained.game.init())
    inputs = [Tensor(graph, name, (ANY, *x.shape[1:])) for name, x in examples.items()]
    outputs = network.exported_outputs(trained.params, *inputs)
    for name, tensor in outputs.items():
        graph.rename(tensor.name, name)
    described = onnx.helper.make_graph(
        graph.nodes,
        network.config.kind,
        [_declared(tensor.name, tensor) for tensor in inputs],
        [_declared(name, tensor) for name, tensor in outputs.items()],
        graph.constants,
    )
    opsets = [onnx.helper.make_opsetid("", _OPSET)]
    result = onnx.helper.make_model(described, opset_imports=opsets, ir_version=_IR_VERSION)
    header = json.dumps({"format": FORMAT, "game": trained.game.spec})
    onnx.helper.set_model_props(result, {"boardrl": header})
    onnx.checker.check_model(result, full_check=True)
    return result


def _declared(name: str, tensor: Tensor) -> onnx.ValueInfoProto:
    rows = "moves" if name in ("moves", "q") else "batch"
    return onnx.helper.make_tensor_value_info(
        name, onnx.TensorProto.FLOAT, [rows, *tensor.shape[1:]]
    )
