"""Running a program on a batch, with NumPy or under JAX."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.export.programs import limits, operations
from boardrl_jax.export.programs.program import Program
from boardrl_jax.networks.network import Params, Precision
from games.arrays import Array


class _Call(NamedTuple):
    function: Callable[..., Array]
    operands: tuple[int, ...]
    result: int
    last_uses: list[int]


class Runner:
    """Runs a program in two parts: what follows from the parameters alone, and the rest."""

    def __init__(self, program: Program, xp: Any, precision: Precision = "float32") -> None:
        self._program, self._xp = program, xp
        self._shared_calls: list[_Call] = []
        self._other_calls: list[_Call] = []
        for number, step in program.numbered_steps():
            function = operations.bound(step.operation, step.attributes, xp)
            if precision != "float32" and step.operation in ("matmul", "convolve"):
                function = _rounded(function, precision)
            calls = self._shared_calls if program.is_shared[number] else self._other_calls
            calls.append(_Call(function, step.operands, number, program.last_uses[number]))
        self._used = {*program.outputs, *(x for step in program.steps for x in step.operands)}

    def shared_arrays(self, params: Params) -> list[Array]:
        """The program's arrays by number, with None for those that depend on a position."""
        program = self._program
        arrays: list[Array] = [None] * len(program.types)
        sources = (*(params[path] for path in program.parameters), *program.constants)
        for number, source in enumerate(sources, len(program.inputs)):
            if number in self._used:
                arrays[number] = self._typed(number, source)[None]
        return _run(self._shared_calls, arrays)

    def outputs(self, shared: list[Array], inputs: Sequence[Array]) -> tuple[Array, Array]:
        arrays = [self._typed(number, x) for number, x in enumerate(inputs)] + shared[len(inputs) :]
        _run(self._other_calls, arrays)
        batch = len(inputs[0])
        logits, value = (
            x if len(x) == batch else self._xp.repeat(x, batch, axis=0)
            for x in (arrays[number] for number in self._program.outputs)
        )
        return logits, value

    def _typed(self, number: int, array: Array) -> Array:
        return self._xp.asarray(array, self._program.types[number].dtype)


class HostRunner:
    """With NumPy. A search brings the same parameters each time, so their part is kept."""

    def __init__(self, program: Program) -> None:
        self._runner, self._paths = Runner(program, np), tuple(program.parameters)
        self._batch = limits.MEMORY // max(program.memory, 1)
        self._kept: tuple[list[Array], list[Array]] | None = None

    def __call__(self, params: Params, inputs: Sequence[Array]) -> tuple[Array, Array]:
        shared = self._shared_arrays(params)
        parts = [
            self._runner.outputs(shared, [x[first : first + self._batch] for x in inputs])
            for first in range(0, max(len(inputs[0]), 1), self._batch)
        ]
        # This copies even a single part, which could be a view of a kept array.
        logits, values = map(np.concatenate, zip(*parts, strict=True))
        return logits, values

    def _shared_arrays(self, params: Params) -> list[Array]:
        given, kept = [params[path] for path in self._paths], self._kept
        if kept is None or not all(map(operator.is_, given, kept[0])):
            kept = self._kept = given, self._runner.shared_arrays(params)
        return kept[1]


def _run(calls: list[_Call], arrays: list[Array]) -> list[Array]:
    # JAX is silent about an overflow too, and a `where` often discards one.
    with np.errstate(all="ignore"):
        for function, operands, result, last_uses in calls:
            arrays[result] = function(*[arrays[number] for number in operands])
            for number in last_uses:
                arrays[number] = None
    return arrays


def _rounded(product: Callable[..., Array], precision: Precision) -> Callable[..., Array]:
    return lambda a, b: product(a.astype(precision), b.astype(precision)).astype(np.float32)
