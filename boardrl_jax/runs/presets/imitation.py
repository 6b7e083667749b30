"""Imitation's settings. The network and the opponent are AlphaZero's for the game and device."""

import dataclasses

import jax

from boardrl_jax.learners.imitation import Imitation, ImitationConfig
from boardrl_jax.runs.config import Preset, Trainer
from boardrl_jax.runs.presets import alphazero
from games import Game


def default(game: Game) -> Preset:
    is_cpu = jax.default_backend() == "cpu"
    return _like(alphazero.default(game)) if is_cpu else accelerator(game)


def accelerator(game: Game, chips: int = 0) -> Preset:
    return _like(alphazero.accelerator(game, chips))


def _like(preset: Preset) -> Preset:
    shared = ("network", "precision", "batch_size", "optimizer", "learning_rate")
    config = ImitationConfig(
        updates=200, **{name: getattr(preset.learner, name) for name in shared}
    )
    evaluation = dataclasses.replace(preset.evaluation, every=100)
    return dataclasses.replace(preset, learner=config, evaluation=evaluation, minutes=5)


TRAINER = Trainer(Imitation, ImitationConfig, {"default": default, "accelerator": accelerator})
