"""What the TPU compiler makes of one learner's iteration."""

import time
from typing import NamedTuple

import jax

from benchmarks.products import matrix_flops
from benchmarks.tpu import hlo
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner

# Google's figures for one v5e chip. The clock follows from its four matrix units of 128 x 128.
FLOPS, BYTES_PER_SECOND = 197e12, 819e9
CYCLES_PER_SECOND = FLOPS / (4 * 2 * 128 * 128)


class Compiled(NamedTuple):
    """For each chip."""

    seconds: float  # of tracing and compiling
    memory: int
    xla_flops: float  # XLA's own two counts take each loop's body once
    xla_bytes: float
    matrix_flops: int  # in a whole iteration
    operations: list[hlo.Operation]

    def count(self, *kinds: str, within: tuple[str, ...] = ()) -> int:
        """Places in the program, by their innermost scope."""
        return sum(
            operation.count(*kinds)
            for operation in self.operations
            if not within or operation.scopes[-1:] in [(scope,) for scope in within]
        )

    @property
    def collectives_in_play(self) -> int:
        return sum(op.count(*hlo.COLLECTIVES) for op in self.operations if "play" in op.scopes)

    @property
    def memory_traffic(self) -> int:
        return sum(operation.runs * operation.memory_bytes for operation in self.operations)

    @property
    def roofline_seconds(self) -> float:
        """If only the matrix units or only the memory set the pace."""
        return max(self.matrix_flops / FLOPS, self.memory_traffic / BYTES_PER_SECOND)

    @property
    def estimated_seconds(self) -> float:
        """The sum of the compiler's own estimates, which count the vector units too."""
        return sum(op.runs * op.cycles for op in self.operations) / CYCLES_PER_SECOND


def compile_for_tpu(learner: Learner) -> Compiled:
    """Also lowers the iteration for CUDA, which fails if it holds a host callback."""
    began, layout = time.monotonic(), learner.layout()
    traced = learner.iteration.trace(layout)
    program = traced.lower().compile()
    seconds = time.monotonic() - began
    jax.export.export(learner.iteration, platforms=["cuda"])(layout)
    costs = program.cost_analysis()
    return Compiled(
        seconds=seconds,
        memory=memory.needed_by(program),
        xla_flops=costs["flops"],
        xla_bytes=costs["bytes accessed"],
        matrix_flops=matrix_flops(traced.jaxpr),
        operations=hlo.operations(program.as_text()),
    )
