"""The tabular learner's settings."""

from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from boardrl_jax.td import TD, TDConfig
from games import Game

# A round of the classic learner is one game.
CLASSIC = TDConfig(parallel_games=1, rounds=1000, fold=False)


def default(game: Game) -> Preset:
    config = TDConfig(rounds=250, epsilon=0.3)
    evaluation = EvaluationConfig(every=20, opponent="perfect", games=200)
    return Preset(config, evaluation, minutes=2 if game.num_actions > 9 else 1 / 3)


def classic(game: Game) -> Preset:
    return Preset(CLASSIC, EvaluationConfig(every=25, opponent="random", games=200), iterations=100)


TRAINER = Trainer(TD, TDConfig, {"default": default, "classic": classic}, game="tictactoe")
