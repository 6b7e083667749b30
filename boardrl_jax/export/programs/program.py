"""A program, its checks and its JSON. One that exists has passed the checks, so it can be run."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.export.programs import limits, operations, products, views
from boardrl_jax.export.programs.array_type import DTYPES, ArrayType
from boardrl_jax.export.programs.limits import require, require_at_most


class Step(NamedTuple):
    operation: str
    operands: tuple[int, ...]
    attributes: dict[str, Any]


class Program:
    """Arrays are numbered in one row: inputs, parameters, constants, and each step's result.

    The constructor allocates no array. It raises ValueError or TypeError for any fault.
    """

    def __init__(
        self,
        inputs: Mapping[str, ArrayType],
        parameters: Mapping[str, Any],  # by path, anything with a shape and a dtype
        trainable: Iterable[str],
        constants: Sequence[np.ndarray],
        steps: Sequence[Step],
        outputs: Sequence[int],
    ) -> None:
        self.inputs, self.trainable = dict(inputs), frozenset(trainable)
        self.parameters = {
            path: ArrayType(tuple(x.shape), str(x.dtype)) for path, x in parameters.items()
        }
        self.constants, self.steps, self.outputs = tuple(constants), tuple(steps), tuple(outputs)
        self._check_sources()
        sources = (*self.inputs.values(), *self.parameters.values(), *self.constants)
        self.first_result = len(sources)
        self.types = [ArrayType.of(x) for x in sources]
        # Whether an array is the same in every position.
        self.is_shared = [number >= len(self.inputs) for number in range(len(sources))]
        for index, step in enumerate(self.steps):
            try:
                self._append(step)
            except (ValueError, TypeError) as fault:
                raise ValueError(f"step {index}, {step.operation!r:.40}: {fault}") from None
        self.last_uses = self._last_uses()
        self.memory = self._checked_costs()
        self._digest = self._content_digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Program) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"Program({len(self.steps)} steps on {', '.join(self.inputs)})"

    @property
    def num_actions(self) -> int:
        return self.types[self.outputs[0]].size

    def numbered_steps(self) -> Iterable[tuple[int, Step]]:
        """Each with the number of its result."""
        return enumerate(self.steps, self.first_result)

    def to_json(self) -> dict[str, Any]:
        """All but the parameters and the constants, which are arrays."""
        return {
            "inputs": [(name, *kind) for name, kind in self.inputs.items()],
            "trainable": sorted(self.trainable),
            "steps": self.steps,
            "outputs": self.outputs,
        }

    @staticmethod
    def from_json(
        stored: Any, parameters: Mapping[str, np.ndarray], constants: Sequence[np.ndarray]
    ) -> "Program":
        """Reads a network's: it takes what a game says, and gives the logits and the value."""
        _check_length(stored["steps"])
        require_at_most(limits.INPUTS, len(stored["inputs"]), "inputs")
        inputs = {
            _read(name, str): ArrayType(_read(shape, tuple), _read(dtype, str))
            for name, shape, dtype in stored["inputs"]
        }
        require(len(inputs) == len(stored["inputs"]), "an input is named twice")
        steps = [
            Step(_read(operation, str), _read(operands, tuple), _read_attributes(attributes))
            for operation, operands, attributes in stored["steps"]
        ]
        outputs = _read(stored["outputs"], tuple)
        program = Program(inputs, parameters, stored["trainable"], constants, steps, outputs)
        program._check_as_network()
        return program

    def _check_sources(self) -> None:
        _check_length(self.steps)
        require(self.inputs, "the program has no input")
        require_at_most(limits.INPUTS, len(self.inputs), "inputs")
        require_at_most(limits.CONSTANTS, len(self.constants), "constants")
        for kind in self.inputs.values():
            kind.checked()
        floats = {path for path, x in self.parameters.items() if x.dtype == "float32"}
        require(self.trainable <= floats, "what is trainable is not a float32 parameter")
        require(all(str(x.dtype) in DTYPES for x in self.constants), "a constant's dtype is wrong")

    def _append(self, step: Step) -> None:
        require(all(0 <= x < len(self.types) for x in step.operands), "an operand does not exist")
        operands = [self.types[number].checked() for number in step.operands]
        result = operations.result_type(step.operation, operands, step.attributes).checked()
        if step.operation == "convolve":
            require(self.is_shared[step.operands[1]], "its kernel depends on the position")
        self.types.append(result)
        self.is_shared.append(all(self.is_shared[number] for number in step.operands))

    def _check_as_network(self) -> None:
        for name in self.inputs:
            is_known = views.view_of(name) in (views.STATE, *views.METHODS)
            require(is_known, f"{name!r:.40} is not an input that a game gives")
        exist = all(0 <= number < len(self.types) for number in self.outputs)
        require(exist and len(self.outputs) == 2, "the program needs two outputs")
        logits, value = (self.types[number].checked() for number in self.outputs)
        is_float = logits.dtype == value.dtype == "float32"
        require(is_float and (logits.rank, value.rank) == (1, 0), "its outputs have wrong types")

    def _last_uses(self) -> dict[int, list[int]]:
        """By a step's number, the results that are not needed after it. Shared ones are kept."""
        last: dict[int, int] = {}
        for number, step in self.numbered_steps():
            last |= dict.fromkeys((number, *step.operands), number)
        uses: dict[int, list[int]] = {number: [] for number, _ in self.numbered_steps()}
        for result in uses:
            if not self.is_shared[result] and result not in self.outputs:
                uses[last[result]].append(result)
        return uses

    def _checked_costs(self) -> int:
        """Returns the most numbers that one position holds at once."""
        held = peak = shared = traffic = multiplications = 0
        for number, (operation, numbers, attributes) in self.numbered_steps():
            operands, result = [self.types[x] for x in numbers], self.types[number]
            scratch = products.scratch(operation, operands, result, **attributes)
            multiplications += products.multiplications(operation, operands, result)
            traffic += sum(x.size for x in operands) + scratch + result.size
            if self.is_shared[number]:
                shared += scratch + result.size
            else:
                peak = max(peak, held + scratch + result.size)
                held += result.size - sum(self.types[x].size for x in self.last_uses[number])
        require_at_most(limits.MEMORY, shared + peak, "numbers in memory at once")
        require_at_most(limits.TRAFFIC, traffic, "numbers read and written for a position")
        require_at_most(limits.PRODUCTS, multiplications, "multiplications for a position")
        return peak

    def _content_digest(self) -> bytes:
        described = [self.to_json(), list(self.parameters.items()), self.types[: self.first_result]]
        digest = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
        for constant in self.constants:
            digest.update(constant.tobytes())
        return digest.digest()


def _check_length(steps: Sequence[Any]) -> None:
    require_at_most(limits.STEPS, len(steps), "steps")
    require_at_most(limits.OPERANDS, sum(len(operands) for _, operands, _ in steps), "operands")


def _read_attributes(stored: Any) -> dict[str, Any]:
    require(_read(stored, dict).keys() <= operations.ATTRIBUTES.keys(), "an attribute is unknown")
    attributes = {name: _read(x, operations.ATTRIBUTES[name]) for name, x in stored.items()}
    lengths = (len(x) for x in attributes.values() if isinstance(x, tuple))
    require_at_most(limits.AXES, max(lengths, default=0), "axes")
    return attributes


def _read(stored: Any, kind: type) -> Any:
    if kind is tuple:
        require_at_most(limits.OPERANDS, len(_read(stored, list)), "numbers in a list")
        return tuple(_read(number, int) for number in stored)
    is_huge = isinstance(stored, int) and abs(stored) >= 2**31
    if is_huge or type(stored) is not kind:
        raise ValueError(f"{stored!r:.40} is not a proper {kind.__name__}")
    return stored
