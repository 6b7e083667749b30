"""Play with exported weights, using NumPy alone."""

from boardrl_jax.inference.model import Model, load

__all__ = ["Model", "load"]
