"""Play with exported weights, using NumPy alone."""

from boardrl_jax.inference.analysis import Analysis
from boardrl_jax.inference.model import Model, load

__all__ = ["Analysis", "Model", "load"]
