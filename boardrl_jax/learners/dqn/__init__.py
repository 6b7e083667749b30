"""Double DQN for two players: play, replay and updates in one jitted iteration."""

from boardrl_jax.learners.dqn.config import DQNConfig
from boardrl_jax.learners.dqn.learner import DQN

__all__ = ["DQN", "DQNConfig"]
