"""AlphaZero's settings at stage 0, from which `budget.stages` carries on as the budget grows."""

import dataclasses

import jax

from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig
from boardrl_jax.learners.schedule import ScheduleConfig
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.config import EvaluationConfig, Preset, Trainer
from boardrl_jax.runs.planning.budget import stages
from boardrl_jax.runs.planning.presets import hardware, tuning
from boardrl_jax.runs.planning.presets.networks import best_network
from boardrl_jax.search import lookahead
from boardrl_jax.search.config import CLASSIC_SEARCH, SearchConfig
from games import Game, InputError
from games.piece_game import PieceGame

# A second and a third look at a few moves teaches more than one look at many.
_QUICK = SearchConfig(simulations=8, considered=4, width=8)
_USUAL = AlphaZeroConfig(schedule=ScheduleConfig("root", halved_at=8000))
_WITHOUT_TREE = dataclasses.replace(
    _USUAL,
    search=_QUICK,
    tree=False,
    stored_moves=8,
    updates=16,
    optimizer="muon",
    learning_rate=6e-3,
)

# Short iterations bring each gain into play sooner.
_MOVING_PIECES = dataclasses.replace(
    _WITHOUT_TREE, network=NetworkConfig("contacts"), td_lambda=0.9, parallel_games=64, guidance=0.5
)

_MOST_ACTIONS_FOR_MINIMAX = 64  # as the opponent. With more, its matches take too long
# Up to this size, good play mostly draws at Gomoku.
_MOST_DRAWISH_CELLS = 64
_ACCELERATOR_STAGE = 2  # A smaller network would leave the device idle.


def default(game: Game) -> Preset:
    is_cpu = jax.default_backend() == "cpu"
    return hardware.on_cpu(tuned(game)) if is_cpu else accelerator(game)


def accelerator(game: Game, chips: int = 0, device_kind: str = "") -> Preset:
    """Scales the settings up, by default for the number and kind of the devices at hand."""
    preset = tuned(game)
    config = stages.sized_for(preset.learner, _ACCELERATOR_STAGE, given=())
    for stage in range(1, _ACCELERATOR_STAGE + 1):
        config = stages.entered(game, config, stage, given=())
    # Where one look at each move serves on a CPU, it does here too.
    considered = 32 if config.search.simulations == config.search.considered else 16
    config = dataclasses.replace(
        config,
        search=dataclasses.replace(config.search, simulations=32, considered=considered, width=16),
        stored_moves=max(config.stored_moves, considered),
    )
    games, lines_at_once, _ = tuning.usual_shape(game, config, device_kind)
    preset = dataclasses.replace(preset, learner=config, stage=_ACCELERATOR_STAGE)
    chips = chips or jax.device_count()
    preset = hardware.on_accelerators(game, preset, chips, games, 256, device_kind)
    network = config.network
    if not hardware.is_gpu(device_kind):  # On a TPU, fewer channels would be no faster.
        network = dataclasses.replace(network, channels=hardware.MATRIX_UNIT)
    shaped = dataclasses.replace(preset.learner, network=network, lines_at_once=lines_at_once)
    return dataclasses.replace(preset, learner=shaped)


def classic(game: Game) -> Preset:
    """Gives the classic Gomoku program's settings. Its round, about a game, is an iteration."""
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


def tuned(game: Game) -> Preset:
    """Gives the settings for the first minutes on a CPU."""
    config, every, minutes = _FIRST_MINUTES.get(game.name, _any_game)(game)
    return Preset(config, EvaluationConfig(every, _cheap_opponent(game)), minutes, stage=0)


def _cheap_opponent(game: Game) -> str:
    if game.num_actions <= _MOST_ACTIONS_FOR_MINIMAX:
        return "minimax"
    return "random" if type(game).heuristic is Game.heuristic else "greedy"


# Each of these gives the settings, the iterations between matches, and a run's usual minutes.


def _any_game(game: Game) -> tuple[AlphaZeroConfig, int, float]:
    """With no heuristic to start from, the value must learn from results, however far off."""
    config = dataclasses.replace(
        _WITHOUT_TREE,
        network=NetworkConfig("board", channels=16, blocks=3),
        search=dataclasses.replace(_QUICK, simulations=4),
        parallel_games=64,
        opening_plies=8,
        buffer_size=65_536,
        stored_moves=16,
        td_lambda=0.97,
        updates=4,
        value_weight=2.0,
        learning_rate=4e-3,
    )
    if game.num_actions > lookahead.FEW_ACTIONS or game.tactics(game.init()) is not None:
        return config, 800, 5
    # Looking ahead finds the short tactics, and a smaller search then does.
    search = dataclasses.replace(_QUICK, simulations=6, value_scale=0.05)
    return dataclasses.replace(config, search=search, lookahead=True, prior_temperature=1.2), 800, 5


def _gomoku(game: Game) -> tuple[AlphaZeroConfig, int, float]:
    config = dataclasses.replace(
        _WITHOUT_TREE, network=NetworkConfig("threats"), stored_moves=16, opening_plies=4
    )
    if game.num_actions > _MOST_DRAWISH_CELLS:
        # From a random opening the first player nearly always wins, which teaches little.
        network = NetworkConfig("patterns")
        config = dataclasses.replace(config, network=network, even_openings=True, opening_plies=8)
        return config, 400, 5
    # Most moves are then worth the same, and stretching their values would teach noise.
    search = dataclasses.replace(_QUICK, rescale_values=False, value_scale=0.05)
    return dataclasses.replace(config, search=search, prior_temperature=1.2), 400, 5


def _tictactoe(game: Game) -> tuple[AlphaZeroConfig, int, float]:
    network, search = best_network(game), SearchConfig(simulations=32)
    return dataclasses.replace(_USUAL, network=network, search=search, opening_plies=4), 60, 5


def _halma(game: Game) -> tuple[AlphaZeroConfig, int, float]:
    """Games are long, and one move decides little. So more games teach more than deeper looks."""
    config = dataclasses.replace(
        _MOVING_PIECES,
        search=dataclasses.replace(_QUICK, simulations=4),
        updates=6,
        schedule=ScheduleConfig("root", halved_at=3000),
        buffer_size=65_536,
        guidance_half_life=3000,
    )
    return config, 2000, 15


def _hive(game: Game) -> tuple[AlphaZeroConfig, int, float]:
    config = dataclasses.replace(
        _MOVING_PIECES,
        search=dataclasses.replace(_QUICK, simulations=10, considered=6),
        stored_moves=16,
        updates=10,
        learning_rate=3e-3,
        schedule=ScheduleConfig("root", halved_at=12_000),
        prior_temperature=1.2,
        guidance_half_life=1500,
    )
    return config, 1500, 30


_FIRST_MINUTES = {"gomoku": _gomoku, "tictactoe": _tictactoe, "halma": _halma, "hive": _hive}

_PRESETS = {"default": default, "accelerator": accelerator, "classic": classic}
TRAINER = Trainer(AlphaZero, AlphaZeroConfig, _PRESETS)
