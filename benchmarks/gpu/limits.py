"""What `make gpu-check` asks of each compiled program."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.gpu.kernels import Launches


class Limits(NamedTuple):
    kernels: float  # for each unit of work
    open_loops: int = 0  # of unknown length. A flood fill of the rules is one wherever it is used
    kernels_a_wait: int = 9  # the fewest in a turn of one, since a wait costs several launches

    def faults(self, found: Launches, work: int, has_bfloat16: bool) -> Iterator[str]:
        """Says which limits a program breaks. `has_bfloat16` is about the card."""
        if not any("network" in kernel.scopes for kernel in found.kernels):
            yield "the program's text was not understood, so its counts mean nothing"
        if (total := found.kernels.total()) > self.kernels * work:
            yield f"it launches {total:,} kernels, and may launch {self.kernels * work:,.0f}"
        if (count := len(found.open_loops)) > self.open_loops:
            yield f"it has {count} loops of unknown length, and may have {self.open_loops}"
        for kernels, source in found.open_loops:
            if kernels < self.kernels_a_wait:
                yield f"it waits for the host after every {kernels} kernels, at {source}"
        if found.has_bfloat16 and not has_bfloat16:
            yield "it uses bfloat16, which this card lacks"
        for source in found.free_scatters:
            yield f"a scatter's winner is free, at {source}"
