"""From the values that the outputs need to a program's numbered steps."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from boardrl_jax.export.programs.program import Program, Step
from boardrl_jax.export.tracing.values import Value


def program(
    inputs: Mapping[str, Value],
    outputs: Sequence[Value],
    parameters: Mapping[str, Value] = {},
    shapes: Mapping[str, Any] = {},
    trainable: Iterable[str] = (),
) -> Program:
    """Unused inputs and steps are left out, and what is repeated is kept once."""
    needed = _needed(outputs)
    # Even a module that ignores the position needs an input, to tell the batch's size.
    used = {name: x for name, x in inputs.items() if x in needed} or dict([*inputs.items()][:1])
    numbers = {x: number for number, x in enumerate((*used.values(), *parameters.values()))}
    first, known = len(numbers), dict[Any, int]()
    constants: list[np.ndarray] = []
    steps: list[Step] = []

    def is_new(value: Value, key: Any) -> bool:
        count = len(known)
        numbers[value] = known.setdefault(key, first + count)
        return len(known) > count

    in_order = sorted(needed, key=lambda x: x.birth)
    for x in in_order:
        if x.array is not None and is_new(x, (x.type, x.array.tobytes())):
            constants.append(x.array.copy())
    for x in in_order:
        operands = tuple(numbers[operand] for operand in x.operands)
        if x.operation and is_new(x, (x.operation, operands, *x.attributes.items())):
            steps.append(Step(x.operation, operands, x.attributes))
    types = {name: x.type for name, x in used.items()}
    return Program(types, shapes, trainable, constants, steps, [numbers[x] for x in outputs])


def _needed(outputs: Sequence[Value]) -> set[Value]:
    needed, waiting = set(), list(outputs)
    while waiting:
        if (value := waiting.pop()) not in needed:
            needed.add(value)
            waiting += value.operands
    return needed
