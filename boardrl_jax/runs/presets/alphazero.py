"""AlphaZero's settings for each game, on each kind of device."""

import dataclasses

import jax

from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from boardrl_jax.runs.presets import hardware
from boardrl_jax.runs.presets.networks import best_network
from boardrl_jax.search.config import CLASSIC_SEARCH, SearchConfig
from games import Game, InputError
from games.piece_game import PieceGame

# With 16 simulations, a second look at eight moves teaches more than one look at sixteen.
_NARROW = SearchConfig(considered=8, width=8)

# Up to this size, good play mostly draws at Gomoku.
_MOST_DRAWISH_CELLS = 64


def default(game: Game) -> Preset:
    is_cpu = jax.default_backend() == "cpu"
    return hardware.on_cpu(_small(game)) if is_cpu else accelerator(game)


def accelerator(game: Game, chips: int = 0) -> Preset:
    """By default for as many chips as there are devices."""
    preset = _small(game)
    search = dataclasses.replace(preset.learner.search, simulations=32, considered=16, width=16)
    config = dataclasses.replace(
        preset.learner, search=search, optimizer="adam", learning_rate=1e-3
    )
    # With more, a layer's activations would not stay in a v5e's fast memory.
    games = 4096 if game.name == "tictactoe" else 1024
    preset = dataclasses.replace(preset, learner=config)
    return hardware.on_accelerators(game, preset, chips or jax.device_count(), games, steps=256)


def classic(game: Game) -> Preset:
    """The classic Gomoku program's settings. A round, about one game there, is an iteration."""
    if isinstance(game, PieceGame):
        raise InputError(
            f"the classic preset is Gomoku's, and far too slow for {game.name}'s long games.\n"
            "Use the default preset, with --network.kind classic if you want that network."
        )
    config = AlphaZeroConfig(
        network=NetworkConfig("classic"),
        search=dataclasses.replace(
            CLASSIC_SEARCH, reuse=True, temperature=1.0, noise_fraction=0.25, noise_alpha=0.3
        ),
        parallel_games=8,
        plies=4,
        opening_plies=0,
        buffer_size=10_000,
        batch_size=512,
        updates=5,
        td_lambda=1.0,
        learning_rate=2e-3,
        l2=1e-4,
        target_kl=0.02,
        averaging=0.0,
    )
    evaluation = EvaluationConfig(
        every=50, opponent="mcts:sims=1000", games=10, sims=400, best_above=0.55
    )
    return Preset(config, evaluation, iterations=1500)


def _small(game: Game) -> Preset:
    return _ON_CPU.get(game.name, _any_game)(game)


def _any_game(game: Game) -> Preset:
    """Tuned on Connect Four. Varied games and a long memory keep the value from overfitting."""
    config = AlphaZeroConfig(
        NetworkConfig(channels=16),
        search=SearchConfig(rescale_values=False, value_scale=0.2),
        optimizer="muon",
        opening_plies=16,
        prior_temperature=1.3,
        buffer_size=131_072,
    )
    return Preset(config, minutes=5)


def _gomoku(game: Game) -> Preset:
    config = AlphaZeroConfig(
        best_network(game), search=_NARROW, optimizer="muon", learning_rate=6e-3, opening_plies=4
    )
    if game.num_actions <= _MOST_DRAWISH_CELLS:
        # Most moves are then worth the same, and stretching their values would teach noise.
        search = dataclasses.replace(_NARROW, rescale_values=False, value_scale=0.05)
        config = dataclasses.replace(config, search=search, prior_temperature=1.2)
    return Preset(config, minutes=5)


def _tictactoe(game: Game) -> Preset:
    search = SearchConfig(simulations=32)
    return Preset(AlphaZeroConfig(best_network(game), search=search, opening_plies=4), minutes=5)


def _halma(game: Game) -> Preset:
    config = dataclasses.replace(_moving_pieces(game), optimizer="muon", guidance=0.5)
    return Preset(config, EvaluationConfig(every=300, opponent="minimax"), minutes=15)


def _hive(game: Game) -> Preset:
    return Preset(_moving_pieces(game), EvaluationConfig(every=300, opponent="greedy"), minutes=30)


def _moving_pieces(game: Game) -> AlphaZeroConfig:
    """For long games with many moves to choose from."""
    return AlphaZeroConfig(
        best_network(game), search=_NARROW, updates=16, td_lambda=0.9, stored_moves=16
    )


_ON_CPU = {"gomoku": _gomoku, "tictactoe": _tictactoe, "halma": _halma, "hive": _hive}

_PRESETS = {"default": default, "accelerator": accelerator, "classic": classic}
TRAINER = Trainer(AlphaZero, AlphaZeroConfig, _PRESETS)
