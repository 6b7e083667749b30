"""One command for each learner, the same as a function, and the presets that they start from."""

from boardrl_jax.runs.result import RunResult
from train.launch import run

__all__ = ["RunResult", "run"]
