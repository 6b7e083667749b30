"""The operations of a program that was compiled for a TPU, read from its HLO text.

XLA's own `cost_analysis` counts a loop's body once. Here each operation knows how often it runs.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.hlo import Instruction, Program
from benchmarks.products import GUESSED_TRIPS

COLLECTIVES = ("all-reduce", "all-gather", "all-to-all", "reduce-scatter", "collective-")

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


def operations(text: str) -> list[Operation]:
    program = _Program(text)
    return list(program.walk(program.entry, runs=1, outer=()))


class _Program(Program):
    def walk(self, computation: str, runs: int, outer: tuple[str, ...]) -> Iterator[Operation]:
        """Takes every branch of a conditional."""
        shapes = {each.name: each.shape for each in self.computations[computation]}
        for each in self.computations[computation]:
            fused = list(self.parts(each))
            scopes = next(filter(None, (part.scopes for part in fused)), outer)
            if each.opcode == "while":
                yield from self.walk(each.called("body")[0], runs * self._trips(each), scopes)
            elif each.opcode in ("conditional", "call"):
                for branch in each.branches:
                    yield from self.walk(branch, runs, scopes)
            elif each.opcode not in _MOVES_NOTHING:
                opcodes = tuple(part.opcode for part in fused)
                cycles = re.search(r'"estimated_cycles":"(\d+)"', each.rest)
                traffic = _traffic(each, opcodes, shapes)
                cost = runs, traffic, int(cycles[1]) if cycles else 0
                source = next(filter(None, (part.source for part in fused)), "")
                result = re.sub(r"\{[^}]*\}", "", each.shape)
                yield Operation(each.name, opcodes, scopes, *cost, result, source)

    def _trips(self, loop: Instruction) -> int:
        """A counted loop's condition compares with one constant, and does nothing else."""
        condition = self.computations[loop.called("condition")[0]]
        work = [each.opcode for each in condition if each.opcode not in _MOVES_NOTHING]
        limits = [each.rest for each in condition if each.opcode == "constant"]
        is_counted = work == ["compare"] and len(limits) == 1
        return int(limits[0].partition(")")[0]) if is_counted else GUESSED_TRIPS


def _traffic(instruction: Instruction, opcodes: tuple[str, ...], shapes: dict[str, str]) -> int:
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
