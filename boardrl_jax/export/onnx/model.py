"""A network as an ONNX model, which has been seen to give the same outputs."""

import json
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
import onnx
import onnxruntime

from boardrl_jax.export import comparison, tracing
from boardrl_jax.export.onnx.graph import Graph
from boardrl_jax.export.onnx.inputs import FORMAT, onnx_inputs, state_of, takes_board
from boardrl_jax.export.onnx.loops import record_loop
from boardrl_jax.export.onnx.program import carried, record
from boardrl_jax.export.portable import portable
from boardrl_jax.export.programs import Program, ProgramNetwork
from boardrl_jax.networks import Network, Params, samples
from games.arrays import Array

_OPSET, _IR_VERSION = 18, 8  # the first with operations on bits
_SMALL = 15_000  # parameters. With fewer, a scale for each output would be much of the file.


def onnx_model(network: Network, params: Params, int8: bool = False) -> onnx.ModelProto:
    """Exports a network. It raises `NotExportable` if onnxruntime gives other outputs.

    That is checked before the kernels are rounded to `int8`.
    """
    export = _Export(portable(network, params), params)
    exact = export.model(int8=False)
    export.require_same(exact)
    return export.model(int8=True) if int8 else exact


class _Export:
    """A model has the network's forward pass, and before that its encoder if it takes a board."""

    def __init__(self, network: Network, params: Params) -> None:
        self._network, self._params = network, params
        states = samples.positions(network.game)
        self._feed = onnx_inputs(network, states)
        self._own_inputs = network.exported_inputs(states)
        self._outputs = self._expected(params)
        self._encoder = self._traced_encoder() if takes_board(network) else None
        self._forward = self._traced_forward_pass()

    def model(self, int8: bool) -> onnx.ModelProto:
        size = sum(array.size for array in self._params.values())
        graph = Graph(int8, scales_each_output=size >= _SMALL)
        for name, result in zip(self._outputs, self._record(graph), strict=True):
            graph.name_output(result, name)
        inputs, outputs = _declared(self._feed), _declared(self._outputs)
        described = graph.described(self._network.config.kind, inputs, outputs)
        opsets = [onnx.helper.make_opsetid("", _OPSET)]
        model = onnx.helper.make_model(described, opset_imports=opsets, ir_version=_IR_VERSION)
        header = json.dumps({"format": FORMAT, "game": self._network.game.spec})
        onnx.helper.set_model_props(model, {"boardrl": header})
        onnx.checker.check_model(model, full_check=True)
        return model

    def require_same(self, model: onnx.ModelProto) -> None:
        session = onnxruntime.InferenceSession(
            model.SerializeToString(), providers=["CPUExecutionProvider"]
        )
        found = dict(zip(self._outputs, session.run(None, self._feed), strict=True))
        trained = self._network.trainable(self._params)
        comparison.require_same(found, self._expected, self._params, trained)

    def _expected(self, params: Params) -> dict[str, np.ndarray]:
        return self._network.exported_outputs(params, *self._own_inputs.values())

    def _record(self, graph: Graph) -> list[str]:
        arrays = {name: carried(graph, name, x.dtype) for name, x in self._feed.items()}
        if self._encoder:
            loops, last = self._encoder
            for loop in loops:
                arrays |= record_loop(graph, loop, arrays)
            arrays = dict(zip(self._own_inputs, record(graph, last, {}, arrays), strict=True))
        return record(graph, self._forward, self._params, arrays)

    def _traced_encoder(self) -> tuple[list[tracing.Loop], Program]:
        def encode(inputs: dict[str, Array], _: Params) -> list[Array]:
            parts = self._network.encode(state_of(self._network.game, **inputs))
            return [x.astype(like.dtype) for x, like in zip(parts, wanted, strict=True)]

        wanted = self._own_inputs.values()
        return tracing.with_loops(encode, _one_row(self._feed))

    def _traced_forward_pass(self) -> Program:
        if isinstance(self._network, ProgramNetwork):
            return self._network.program

        def forward(inputs: dict[str, Array], params: Params) -> list[Array]:
            batch = (inputs[name][None] for name in self._own_inputs)
            return [x[0] for x in self._network.exported_outputs(params, *batch).values()]

        return tracing.program(forward, _one_row(self._own_inputs), self._params)


def _one_row(batch: Mapping[str, np.ndarray]) -> dict[str, Any]:
    return {name: jax.ShapeDtypeStruct(x.shape[1:], x.dtype) for name, x in batch.items()}


def _declared(batch: Mapping[str, np.ndarray]) -> list[onnx.ValueInfoProto]:
    return [
        onnx.helper.make_tensor_value_info(
            name,
            onnx.helper.np_dtype_to_tensor_dtype(x.dtype),
            ["moves" if name in ("moves", "q") else "batch", *x.shape[1:]],
        )
        for name, x in batch.items()
    ]
