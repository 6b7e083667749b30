"""The settings that each game starts from. Each learner has a module, with its `TRAINER`."""

import importlib

from boardrl_jax.runs.config import Trainer
from games.errors import unknown

LEARNERS = ("alphazero", "dqn", "imitation", "td", "linear_q")


def trainer(learner: str) -> Trainer:
    """Finds a learner by its name, with its presets. This loads JAX."""
    if learner not in LEARNERS:
        raise unknown("learner", str(learner), LEARNERS)
    return importlib.import_module(f"{__name__}.{learner}").TRAINER
