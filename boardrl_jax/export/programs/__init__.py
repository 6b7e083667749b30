"""Any module's forward pass as data: a short list of array operations, for one position.

`tracing` makes a program from a JAX function. Everything that reads, checks or runs one needs
NumPy alone.
"""

from boardrl_jax.export.programs.network import ProgramNetwork
from boardrl_jax.export.programs.program import Program

__all__ = ["Program", "ProgramNetwork"]
