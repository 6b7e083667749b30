"""The `python -m train.*` commands. `train.run` is `boardrl_jax.train`."""

from boardrl_jax.runs.result import RunResult
from boardrl_jax.runs.training import train as run

__all__ = ["RunResult", "run"]
