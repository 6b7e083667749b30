"""A program in the place of an architecture."""

import dataclasses
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from boardrl_jax.export.programs import views
from boardrl_jax.export.programs.program import Program
from boardrl_jax.export.programs.runner import HostRunner, Runner
from boardrl_jax.networks.network import PROGRAM, Network, NetworkConfig, Params
from games.arrays import Array, namespace
from games.errors import InputError
from games.game import State


@dataclasses.dataclass(frozen=True)
class ProgramNetwork(Network):
    """It computes what a module computed in play mode, without the module's source."""

    config: NetworkConfig = dataclasses.field(default_factory=lambda: NetworkConfig(PROGRAM))
    program: Program = dataclasses.field(kw_only=True)

    def fits_game(self) -> bool:
        """Whether the game has the program's inputs and its number of actions."""
        try:
            given = views.read(self.game, self.game.init(), self.program.inputs)
        except NotImplementedError:
            return False
        return self.program.num_actions == self.game.num_actions and all(
            name in given and np.shape(given[name]) == kind.shape
            for name, kind in self.program.inputs.items()
        )

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {path: kind.shape for path, kind in self.program.parameters.items()}

    def init(self, seed: int) -> Params:
        """Zeros: a program has no initialisers, so its training starts from a file's weights."""
        return {path: np.zeros(*kind) for path, kind in self.program.parameters.items()}

    def trainable(self, params: Params) -> Params:
        return {path: x for path, x in params.items() if path in self.program.trainable}

    def cautions(self) -> list[str]:
        return [
            "this file holds its module in play mode, so it trains with fixed batch statistics and "
            "no dropout. To keep those, name the module too, with --network.kind or network=."
        ]

    def module(self, params: Params) -> Any:
        raise InputError(
            "a file holds a module's operations, not its class. To get the module with these "
            "weights, use train(..., network=module, init=file, iterations=0).network."
        )

    def encode(self, state: State) -> tuple[Array, ...]:
        given = views.read(self.game, state, self.program.inputs)
        return tuple(
            namespace(given[name]).asarray(given[name]).astype(kind.dtype)
            for name, kind in self.program.inputs.items()
        )

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        if (xp := namespace(*inputs, params)) is np:
            return self._on_host(params, inputs)
        runner = Runner(self.program, xp, self.precision)
        return runner.outputs(runner.shared_arrays(params), inputs)

    def rounded(self, params: Params, inputs: Iterable[Array]) -> tuple[Params, list[Array]]:
        """Neither is: `apply` rounds just the operands of matrix products and convolutions."""
        return params, list(inputs)

    def exported_inputs(self, states: State) -> dict[str, np.ndarray]:
        return dict(zip(self.program.inputs, self.encode_batch(states), strict=True))

    @cached_property
    def _on_host(self) -> HostRunner:
        return HostRunner(self.program)
