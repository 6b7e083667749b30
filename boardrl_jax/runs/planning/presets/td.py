"""The tabular learner's settings."""

from boardrl_jax.learners.td import TD, TDConfig
from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from games import Game

# A round of the classic learner is one game.
CLASSIC = TDConfig(parallel_games=1, rounds=1000, fold=False)


def default(game: Game) -> Preset:
    # Devices merge their tables once an iteration, so a large table wants long ones.
    rounds, every, minutes = (500, 20, 1 / 3) if game.num_actions <= 9 else (2000, 10, 2)
    evaluation = EvaluationConfig(every, opponent="perfect", games=200)
    return Preset(TDConfig(rounds=rounds, epsilon=0.3), evaluation, minutes)


def classic(game: Game) -> Preset:
    return Preset(CLASSIC, EvaluationConfig(every=25, opponent="random", games=200), iterations=100)


TRAINER = Trainer(TD, TDConfig, {"default": default, "classic": classic}, game="tictactoe")
