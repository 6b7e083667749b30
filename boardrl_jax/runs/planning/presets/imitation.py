"""Imitation's settings. The opponent is AlphaZero's for the game."""

import dataclasses

import jax

from boardrl_jax.learners.imitation import Imitation, ImitationConfig
from boardrl_jax.runs.config import Preset, Trainer
from boardrl_jax.runs.planning.presets import alphazero, hardware
from boardrl_jax.runs.planning.presets.networks import best_network
from games import Game

_UPDATES = 200


def default(game: Game) -> Preset:
    if jax.default_backend() != "cpu":
        return accelerator(game)
    rate = 6e-3 if game.name == "gomoku" else 3e-3
    network = best_network(game)
    if network.kind == "resnet":
        network = dataclasses.replace(network, channels=16)
    config = ImitationConfig(network, updates=_UPDATES, optimizer="muon", learning_rate=rate)
    return _with_matches(game, config)


def accelerator(game: Game, chips: int = 0, device_kind: str = "") -> Preset:
    network = hardware.widened(best_network(game))
    batch = (chips or jax.device_count()) * min(hardware.fitting_batch(game, network.kind), 1024)
    precision = hardware.best_precision(device_kind)
    config = ImitationConfig(
        network, precision, batch_size=batch, updates=_UPDATES, learning_rate=1e-3
    )
    return dataclasses.replace(_with_matches(game, config), checkpoint_seconds=300)


def _with_matches(game: Game, config: ImitationConfig) -> Preset:
    evaluation = dataclasses.replace(alphazero.tuned(game).evaluation, every=100)
    return Preset(config, evaluation, minutes=5)


TRAINER = Trainer(Imitation, ImitationConfig, {"default": default, "accelerator": accelerator})
