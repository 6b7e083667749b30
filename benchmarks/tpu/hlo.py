"""The operations of a program that was compiled for a TPU, read from its HLO text.

XLA's own `cost_analysis` counts a loop's body once. Here each operation knows how often it runs.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.products import GUESSED_TRIPS

SCOPES = ("play", "rules", "search", "network", "replay")  # the library's named scopes
COLLECTIVES = ("all-reduce", "all-gather", "all-to-all", "reduce-scatter", "collective-")

_INSTRUCTION = re.compile(r"\s*(?:ROOT )?%(\S+) = (.*?) ([a-z][a-z0-9-]*)\((.*)")
_ARRAY = re.compile(r"(pred|[a-z]+\d+)\[([\d,]*)\](\{[^}]*\})?")
_MOVES_NOTHING = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "custom-call"}
_TOUCHES_A_PART = {"gather", "scatter", "slice", "dynamic-slice", "dynamic-update-slice"}
_ON_CHIP = re.compile(r"S\(\d\)")


class Operation(NamedTuple):
    name: str
    opcodes: tuple[str, ...]  # its own, and those fused into it
    scopes: tuple[str, ...]  # outermost first
    runs: int
    memory_bytes: int  # read from and written to the chip's main memory in one run
    cycles: int  # the compiler's estimate for one run. It has none for gathers and scatters
    result: str  # its shape
    source: str  # the JAX operation that it came from

    def count(self, *kinds: str) -> int:
        return sum(code.startswith(kinds) and not code.endswith("-done") for code in self.opcodes)


class _Instruction(NamedTuple):
    name: str
    shape: str
    opcode: str
    rest: str

    @property
    def operands(self) -> list[str]:
        return re.findall(r"%([^\s,)]+)", self.rest.partition(")")[0])

    def called(self, role: str) -> list[str]:
        lists = re.findall(rf"\b{role}=(\{{[^}}]*\}}|\S+)", self.rest)
        return re.findall(r"%([^\s,}]+)", " ".join(lists))


def operations(text: str) -> list[Operation]:
    program = _Program(text)
    return list(program.walk(program.entry, runs=1, outer=()))


class _Program:
    def __init__(self, text: str) -> None:
        self.computations: dict[str, list[_Instruction]] = {}
        for line in text.splitlines():
            if header := re.match(r"(ENTRY )?%(\S+) .*\{$", line):
                current = self.computations[header[2]] = []
                if header[1]:
                    self.entry = header[2]
            elif found := _INSTRUCTION.match(line):
                current.append(_Instruction(*found.groups()))

    def walk(self, computation: str, runs: int, outer: tuple[str, ...]) -> Iterator[Operation]:
        """Takes every branch of a conditional."""
        shapes = {each.name: each.shape for each in self.computations[computation]}
        for each in self.computations[computation]:
            fused = [each, *self._fused(each)]
            scopes = next(filter(None, map(_scopes, fused)), outer)
            if each.opcode == "while":
                yield from self.walk(each.called("body")[0], runs * self._trips(each), scopes)
            elif each.opcode in ("conditional", "call"):
                for branch in each.called(r"(?:branch_computations|\w+_computation|to_apply)"):
                    yield from self.walk(branch, runs, scopes)
            elif each.opcode not in _MOVES_NOTHING:
                opcodes = tuple(part.opcode for part in fused)
                cycles = re.search(r'"estimated_cycles":"(\d+)"', each.rest)
                traffic = _traffic(each, opcodes, shapes)
                cost = runs, traffic, int(cycles[1]) if cycles else 0
                source = next(filter(None, map(_source, fused)), "")
                result = re.sub(r"\{[^}]*\}", "", each.shape)
                yield Operation(each.name, opcodes, scopes, *cost, result, source)

    def _fused(self, instruction: _Instruction) -> Iterator[_Instruction]:
        for computation in instruction.called("calls"):
            for part in self.computations[computation]:
                yield part
                yield from self._fused(part)

    def _trips(self, loop: _Instruction) -> int:
        """A counted loop's condition compares with one constant, and does nothing else."""
        condition = self.computations[loop.called("condition")[0]]
        work = [each.opcode for each in condition if each.opcode not in _MOVES_NOTHING]
        limits = [each.rest for each in condition if each.opcode == "constant"]
        is_counted = work == ["compare"] and len(limits) == 1
        return int(limits[0].partition(")")[0]) if is_counted else GUESSED_TRIPS


def _source(instruction: _Instruction) -> str:
    path = re.search(r'op_name="([^"]*)"', instruction.rest)
    return path[1] if path else ""


def _scopes(instruction: _Instruction) -> tuple[str, ...]:
    return tuple(word for word in re.findall(r"\w+", _source(instruction)) if word in SCOPES)


def _traffic(instruction: _Instruction, opcodes: tuple[str, ...], shapes: dict[str, str]) -> int:
    if instruction.opcode.endswith("-start"):  # Its end has the result.
        return 0
    written = _sizes(instruction.shape)
    if instruction.opcode.endswith("-done"):  # A copy to or from the chip's fast memory.
        return sum(size for size, _ in written)
    arrays = written + [x for name in instruction.operands for x in _sizes(shapes[name])]
    if _TOUCHES_A_PART.intersection(opcodes):
        whole = max(size for size, _ in arrays)
        if any(size < whole for size, _ in written) or "dynamic-update-slice" in opcodes:
            arrays = [(size, is_on_chip) for size, is_on_chip in arrays if size < whole]
    return sum(size for size, is_on_chip in arrays if not is_on_chip)


def _sizes(shape: str) -> list[tuple[int, bool]]:
    """Each array's bytes, padded to whole tiles, and whether it lies in the chip's fast memory."""
    sizes = []
    for dtype, extents, layout in _ARRAY.findall(shape):
        lengths = [int(length) for length in extents.split(",") if length]
        if tiled := re.match(r"\{([\d,]+):T\(([\d,]+)\)", layout):
            fastest_first, tile = map(int, tiled[1].split(",")), tiled[2].split(",")
            for axis, side in zip(fastest_first, map(int, reversed(tile)), strict=False):
                lengths[axis] = side * math.ceil(lengths[axis] / side)
        bits = 8 if dtype == "pred" else int(re.sub(r"\D", "", dtype))
        sizes.append((math.prod(lengths) * bits // 8, bool(_ON_CHIP.search(layout))))
    return sizes
