"""Linear Q's settings."""

from boardrl_jax.learners.linear_q import LinearQConfig, LinearQLearner
from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from games import Game

_EVALUATION = EvaluationConfig(every=200, opponent="greedy", games=100)


def default(game: Game) -> Preset:
    return Preset(LinearQConfig(), _EVALUATION, minutes=2)


def classic(game: Game) -> Preset:
    return Preset(
        LinearQConfig(extended=False, reward="shaped", discount=0.3), _EVALUATION, minutes=2
    )


_PRESETS = {"default": default, "classic": classic}
TRAINER = Trainer(LinearQLearner, LinearQConfig, _PRESETS, game="halma")
