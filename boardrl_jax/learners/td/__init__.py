"""Tabular TD learning, for games that are small enough to number their positions."""

from boardrl_jax.learners.td.config import TDConfig
from boardrl_jax.learners.td.learner import TD

__all__ = ["TD", "TDConfig"]
