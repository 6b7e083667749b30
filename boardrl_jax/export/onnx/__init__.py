"""A network as an ONNX model. Its one forward pass is run on tensors that record a graph."""

import json
from collections.abc import Iterable, Sequence

import numpy as np
import onnx
import onnxruntime

from boardrl_jax.export import comparison
from boardrl_jax.export.onnx.graph import Graph
from boardrl_jax.export.onnx.program import record
from boardrl_jax.export.onnx.tensor import ANY, Tensor
from boardrl_jax.export.portable import portable
from boardrl_jax.export.programs import ProgramNetwork
from boardrl_jax.formats.weights import Weights
from boardrl_jax.networks import Network, Params, samples
from games import batches

FORMAT = 1

_OPSET, _IR_VERSION = 17, 8
_PROGRAM_OPSET = 18  # the first with operations on bits
_SMALL = 15_000  # parameters. With fewer, a scale for each output would be much of the file.


def model(trained: Weights, int8: bool = False) -> onnx.ModelProto:
    """It raises `NotExportable` unless onnxruntime gives the network's outputs, before int8."""
    network = portable(trained.network, trained.params)
    exact = _recorded(network, trained.params, int8=False)
    _require_same(exact, network, trained.params)
    return _recorded(network, trained.params, int8=True) if int8 else exact


def _require_same(exported: onnx.ModelProto, network: Network, params: Params) -> None:
    session = onnxruntime.InferenceSession(
        exported.SerializeToString(), providers=["CPUExecutionProvider"]
    )
    names = [output.name for output in exported.graph.output]
    feeds = [
        network.exported_inputs(batches.rows(samples.positions(network.game), i)) for i in range(24)
    ]

    def joined(rows: Iterable[Iterable[np.ndarray]]) -> comparison.Outputs:
        return dict(zip(names, map(np.concatenate, zip(*rows, strict=True)), strict=True))

    def original(params: Params) -> comparison.Outputs:
        return joined(network.exported_outputs(params, *feed.values()).values() for feed in feeds)

    found = joined(session.run(names, feed) for feed in feeds)
    comparison.require_same(found, original, params, network.trainable(params))


def _recorded(network: Network, params: Params, int8: bool) -> onnx.ModelProto:
    size = sum(array.size for array in params.values())
    graph = Graph(int8, scales_each_output=size >= _SMALL)
    examples = network.exported_inputs(network.game.init())
    if isinstance(network, ProgramNetwork):
        opset, outputs = _PROGRAM_OPSET, record(graph, network.program, params)
    else:
        inputs = [Tensor(graph, name, (ANY, *x.shape[1:])) for name, x in examples.items()]
        opset, outputs = _OPSET, network.exported_outputs(params, *inputs)
    for name, tensor in outputs.items():
        graph.rename(tensor.name, name)
    described = onnx.helper.make_graph(
        graph.nodes,
        network.config.kind,
        [_declared(name, x.shape, x.dtype) for name, x in examples.items()],
        [_declared(name, x.shape, x.dtype) for name, x in outputs.items()],
        graph.constants,
    )
    opsets = [onnx.helper.make_opsetid("", opset)]
    result = onnx.helper.make_model(described, opset_imports=opsets, ir_version=_IR_VERSION)
    header = json.dumps({"format": FORMAT, "game": network.game.spec})
    onnx.helper.set_model_props(result, {"boardrl": header})
    onnx.checker.check_model(result, full_check=True)
    return result


def _declared(name: str, shape: Sequence[int], dtype: np.dtype) -> onnx.ValueInfoProto:
    rows = "moves" if name in ("moves", "q") else "batch"
    element = onnx.helper.np_dtype_to_tensor_dtype(dtype)
    return onnx.helper.make_tensor_value_info(name, element, [rows, *shape[1:]])
