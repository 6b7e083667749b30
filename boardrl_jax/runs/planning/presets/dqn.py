"""DQN's settings for each game, on each kind of device."""

import dataclasses

import jax

from boardrl_jax.learners.dqn import DQN, DQNConfig
from boardrl_jax.learners.exploration import EpsilonConfig
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from boardrl_jax.runs.planning.presets import hardware
from boardrl_jax.runs.planning.presets.networks import best_network
from games import Game, InputError

_USUAL = DQNConfig(parallel_games=256, buffer_size=65_536, updates=16, learning_rate=2e-3)

_CLASSIC = DQNConfig(
    parallel_games=32,
    plies=16,
    buffer_size=10_000,
    batch_size=32,
    updates=32,
    learning_rate=3e-4,
    gradient_clip=1.0,
    epsilon=EpsilonConfig(floor=0.1, opening_plies=0),
    n_step=1,
    target_every=1000,
    shaping=True,
)


def default(game: Game) -> Preset:
    is_cpu = jax.default_backend() == "cpu"
    return hardware.on_cpu(_small(game)) if is_cpu else accelerator(game)


def accelerator(game: Game, chips: int = 0, device_kind: str = "") -> Preset:
    """Scales the settings up, by default for the devices at hand."""
    preset = _small(game)
    network = hardware.widened(preset.learner.network)
    config = dataclasses.replace(preset.learner, network=network, learning_rate=5e-4)
    preset = dataclasses.replace(preset, learner=config)
    chips = chips or jax.device_count()
    return hardware.on_accelerators(game, preset, chips, 4096, steps=128, device_kind=device_kind)


def classic(game: Game) -> Preset:
    if game.name == "hive":
        epsilon = dataclasses.replace(_CLASSIC.epsilon, favour=0.7)
        config = dataclasses.replace(_CLASSIC, network=NetworkConfig("dense_q"), epsilon=epsilon)
        return Preset(config, EvaluationConfig(every=300, opponent="random"), minutes=15)
    if game.name == "halma":
        config = dataclasses.replace(
            _CLASSIC, network=NetworkConfig("conv_q"), dropout=0.1, undo=False, endgame_depth=2
        )
        return Preset(config, EvaluationConfig(every=300, opponent="greedy"), minutes=15)
    raise InputError(
        f"DQN's classic presets are for hive and halma, not {game.name}: use the default one."
    )


def _small(game: Game) -> Preset:
    config = dataclasses.replace(_USUAL, network=best_network(game))
    return _ON_CPU.get(game.name, _any_game)(game, config)


def _any_game(game: Game, config: DQNConfig) -> Preset:
    return Preset(config, EvaluationConfig(every=300), minutes=5)


def _tictactoe(game: Game, config: DQNConfig) -> Preset:
    config = dataclasses.replace(config, epsilon=EpsilonConfig(floor=0.25))
    return Preset(config, EvaluationConfig(every=300, opponent="perfect"), minutes=2)


def _halma(game: Game, config: DQNConfig) -> Preset:
    config = dataclasses.replace(config, guidance=0.5, guidance_half_life=20_000)
    return Preset(config, EvaluationConfig(every=1000, opponent="greedy"), minutes=15)


def _hive(game: Game, config: DQNConfig) -> Preset:
    config = dataclasses.replace(config, guidance=0.3, guidance_scale=40, guidance_half_life=20_000)
    return Preset(config, EvaluationConfig(every=300, opponent="greedy"), minutes=15)


_ON_CPU = {"tictactoe": _tictactoe, "halma": _halma, "hive": _hive}

_PRESETS = {"default": default, "accelerator": accelerator, "classic": classic}
TRAINER = Trainer(DQN, DQNConfig, _PRESETS)
