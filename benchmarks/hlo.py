"""A compiled program's computations and their instructions, read from its HLO text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

SCOPES = ("play", "rules", "search", "network", "replay")  # the library's named scopes

_INSTRUCTION = re.compile(r"\s*(?:ROOT )?%(\S+) = (.*?) ([a-z][a-z0-9-]*)\((.*)")


class Instruction(NamedTuple):
    name: str
    shape: str
    opcode: str
    rest: str

    @property
    def operands(self) -> list[str]:
        return re.findall(r"%([^\s,)]+)", self.rest.partition(")")[0])

    @property
    def branches(self) -> list[str]:
        """The computations of a conditional or a call."""
        return self.called(r"(?:branch_computations|\w+_computation|to_apply)")

    @property
    def source(self) -> str:
        """The JAX operation that it came from, after the scopes that it lay in."""
        path = re.search(r'op_name="([^"]*)"', self.rest)
        return path[1] if path else ""

    @property
    def scopes(self) -> tuple[str, ...]:
        return tuple(word for word in re.findall(r"\w+", self.source) if word in SCOPES)

    def called(self, role: str) -> list[str]:
        lists = re.findall(rf"\b{role}=(\{{[^}}]*\}}|\S+)", self.rest)
        return re.findall(r"%([^\s,}]+)", " ".join(lists))


class Program:
    def __init__(self, text: str) -> None:
        self.computations: dict[str, list[Instruction]] = {}
        for line in text.splitlines():
            if header := re.match(r"(ENTRY )?%(\S+) .*\{$", line):
                current = self.computations[header[2]] = []
                if header[1]:
                    self.entry = header[2]
            elif found := _INSTRUCTION.match(line):
                current.append(Instruction(*found.groups()))

    def parts(self, instruction: Instruction) -> Iterator[Instruction]:
        """Gives an instruction, and then all that are fused into it."""
        yield instruction
        for computation in instruction.called("calls"):
            for part in self.computations[computation]:
                yield from self.parts(part)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
