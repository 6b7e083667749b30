"""Tabular TD learning, for games that are small enough to number their positions."""

from boardrl_jax.td.config import TDConfig
from boardrl_jax.td.learner import TD

__all__ = ["TD", "TDConfig"]
