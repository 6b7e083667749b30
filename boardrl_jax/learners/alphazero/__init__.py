"""AlphaZero: self-play, replay and updates in one jitted iteration."""

from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.alphazero.learner import AlphaZero

__all__ = ["AlphaZero", "AlphaZeroConfig"]
