"""What a program that was compiled for a GPU launches, and where it waits for the host."""

import re
from collections import Counter
from typing import NamedTuple

from benchmarks.hlo import Instruction, Program
from boardrl_jax.core.indexing import AGREEING

_KERNELS = ("fusion", "custom-call", "copy", "sort")


class Kernel(NamedTuple):
    scopes: tuple[str, ...]  # outermost first
    source: str  # the JAX operation that it came from


class Launches(Program):
    """A loop of unknown length counts one turn, and a conditional its longest branch."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        # For each loop of unknown length, the kernels between two of its waits for the host.
        self.open_loops: list[tuple[int, str]] = []
        self.kernels = self._launched(self.entry, ())

    @property
    def has_bfloat16(self) -> bool:
        return any("bf16[" in each.shape for each in self._instructions())

    @property
    def free_scatters(self) -> list[str]:
        """Those that overwrite, with no promise that their places differ or their values agree."""
        return [
            each.source
            for each in self._instructions()
            if each.opcode == "scatter"
            and self.computations[each.called("to_apply")[0]][-1].opcode == "parameter"
            and "unique_indices=true" not in each.rest
            and AGREEING not in each.source
        ]

    def _instructions(self) -> list[Instruction]:
        return [each for computation in self.computations.values() for each in computation]

    def _launched(self, computation: str, outer: tuple[str, ...]) -> Counter[Kernel]:
        found = Counter[Kernel]()
        for each in self.computations[computation]:
            named = next((part for part in self.parts(each) if part.source), each)
            scopes = named.scopes or outer
            if each.opcode == "while":
                turn = self._launched(each.called("body")[0], scopes)
                if trips := re.search(r'known_trip_count":\{"n":"(\d+)', each.rest):
                    turn = Counter({kernel: n * int(trips[1]) for kernel, n in turn.items()})
                else:
                    self.open_loops.append((turn.total(), each.source))
                found += turn
            elif each.opcode in ("conditional", "call"):
                branches = [self._launched(name, scopes) for name in each.branches]
                longest = max(branches, key=lambda kernels: kernels.total())
                found += longest
            elif each.opcode in _KERNELS:
                found[Kernel(scopes, named.source)] += 1
        return found
