"""Loops of unknown length. A program holds none, so a function is cut into programs at each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from boardrl_jax.export.programs.array_type import ArrayType
from boardrl_jax.export.programs.program import Program
from boardrl_jax.export.tracing import assembly
from boardrl_jax.export.tracing.values import Value


class Loop(NamedTuple):
    carried: dict[str, ArrayType]  # Later programs take its results by these names.
    start: Program  # gives what is carried into the first turn
    turn: Program  # gives whether the loop went on, and then what is carried, unchanged if not


class Loops:
    """Those that have been met so far, with the arrays from which the next program may start."""

    def __init__(self, inputs: Mapping[str, Value]) -> None:
        self.inputs = dict(inputs)
        self.found: list[Loop] = []

    def add(
        self, start: Sequence[Value], before: Sequence[Value], turn: Sequence[Value]
    ) -> list[Value]:
        """Notes a loop whose `turn` follows from `before`, and gives stand-ins for its results."""
        names = [f"loop{len(self.found)}.{number}" for number in range(len(start))]
        carried = dict(zip(names, before, strict=True))
        types = {name: x.type for name, x in carried.items()}
        programs = assembly.program(self.inputs, start), assembly.program(carried, turn)
        self.found.append(Loop(types, *programs))
        results = {name: Value(kind) for name, kind in types.items()}
        self.inputs |= results
        return list(results.values())
