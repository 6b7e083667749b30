"""Learning from games that have been played: datasets of self-play, and records."""

from boardrl_jax.learners.imitation.config import ImitationConfig
from boardrl_jax.learners.imitation.learner import Imitation

__all__ = ["Imitation", "ImitationConfig"]
