"""Linear Q's settings."""

from boardrl_jax.exploration import EpsilonConfig
from boardrl_jax.linear_q import LinearQConfig, LinearQLearner
from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from games import Game

_EVALUATION = EvaluationConfig(every=200, opponent="greedy", games=100)


def default(game: Game) -> Preset:
    return Preset(LinearQConfig(epsilon=EpsilonConfig(start=0.3, floor=0.1)), _EVALUATION, minutes=2)


def classic(game: Game) -> Preset:
    return default(game)


_PRESETS = {"default": default, "classic": classic}
TRAINER = Trainer(LinearQLearner, LinearQConfig, _PRESETS, game="halma")
