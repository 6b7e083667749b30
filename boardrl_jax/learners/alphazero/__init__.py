"""AlphaZero. Read the files in this order.

config.py     every setting
iteration.py  the algorithm, from top to bottom: play, make targets, update
endings.py    how each position's game ended, for the targets that need it
loss.py       the loss on the policy and the value
learner.py    what a run needs around the iteration: checks, weights and growth
"""

from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.alphazero.learner import AlphaZero

__all__ = ["AlphaZero", "AlphaZeroConfig"]
