import dataclasses
import types
from concurrent.futures import Future

import jax
import pytest

import games
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.config import Preset
from boardrl_jax.runs.planning.presets import dqn, hardware, imitation, tuning
from boardrl_jax.runs.planning.presets.tuning import Shape
from boardrl_jax.search.config import SearchConfig

GAME = games.make("gomoku:size=6")
CONFIG = AlphaZeroConfig(
    NetworkConfig("resnet", 4, 1), search=SearchConfig(simulations=32), tree=False
)
USUAL = Shape(1024, 4, "bfloat16")


@pytest.fixture
def trials(monkeypatch, tmp_path):
    """A device whose speeds the test sets, with a clock that only its trials move."""
    device = types.SimpleNamespace(speed=lambda shape: 1.0, seconds=1, timed=[])

    def timed(game, config, shapes):
        device.timed += shapes
        return list(map(device.speed, shapes))

    clock = types.SimpleNamespace(monotonic=lambda: device.seconds * len(device.timed))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(tuning, "time", clock)
    monkeypatch.setattr(tuning, "_speeds", timed)
    monkeypatch.setattr(tuning.cores, "usable", lambda: 2)
    return device


def test_only_a_card_that_has_bfloat16_is_given_it():
    old = "Tesla T4, NVIDIA T4G, Tesla V100-SXM2-16GB, Tesla P100-PCIE-16GB, Quadro RTX 6000, "
    old += "NVIDIA GeForce GTX 1080 Ti, NVIDIA GeForce RTX 2080 Ti, NVIDIA TITAN RTX, GRID V100-8Q"
    new = "NVIDIA A100-SXM4-40GB, NVIDIA L4, NVIDIA H100 80GB HBM3, NVIDIA GeForce RTX 3060, "
    new += "NVIDIA RTX 2000 Ada Generation, NVIDIA GB200, AMD Instinct MI300X, TPU v5 lite, cpu"
    assert set(map(hardware.best_precision, old.split(", "))) == {"float32"}
    assert set(map(hardware.best_precision, new.split(", "))) == {"bfloat16"}
    for presets in dqn, imitation:
        assert presets.accelerator(GAME, 1, "Tesla T4").learner.precision == "float32"
        assert presets.accelerator(GAME, 1, "NVIDIA L4").learner.precision == "bfloat16"


def test_a_gpu_extends_all_lines_at_once_and_a_tpu_few():
    threats = CONFIG.with_network(NetworkConfig("threats"))
    assert tuning.usual_shape(GAME, threats, "Tesla T4") == (1024, 16, "float32")
    assert tuning.usual_shape(GAME, threats, "TPU v5 lite") == (1024, 1, "bfloat16")
    assert tuning.usual_shape(GAME, CONFIG) == USUAL


def test_a_gpu_draws_as_many_positions_in_fewer_updates():
    gpu, tpu = (
        hardware.on_accelerators(GAME, Preset(CONFIG), 1, 1024, 256, kind).learner
        for kind in ("NVIDIA A100", "TPU v5 lite")
    )
    assert (gpu.batch_size, gpu.updates) == (2 * tpu.batch_size, tpu.updates / 2)


@pytest.mark.parametrize(
    ("speed", "best"),
    [
        (lambda shape: shape.games**0.2, USUAL._replace(games=512)),
        (lambda shape: shape.games**0.33, USUAL),
        (lambda shape: shape.games**0.8, USUAL._replace(games=4096)),
        (lambda shape: shape.games * (shape.games <= 2048), USUAL._replace(games=2048)),
        (
            lambda shape: (1 + (shape.precision == "float32")) / shape.lines_at_once,
            Shape(512, 1, "float32"),
        ),
    ],
)
def test_the_fastest_shape_wins_and_more_games_must_be_clearly_faster(trials, speed, best):
    trials.speed = speed
    assert tuning.fastest_shape(GAME, CONFIG) == best
    assert len(set(trials.timed)) == len(trials.timed)


def test_no_trial_begins_that_would_end_after_a_minute(trials):
    trials.seconds = 12
    tuning.fastest_shape(GAME, CONFIG)
    assert len(trials.timed) == 4


def test_the_result_is_remembered_for_that_work_alone(trials, capsys):
    best, count = tuning.fastest_shape(GAME, CONFIG), len(trials.timed)
    assert tuning.fastest_shape(GAME, dataclasses.replace(CONFIG, learning_rate=1.0)) == best
    assert len(trials.timed) == count and len(capsys.readouterr().err.splitlines()) == 1
    tuning.fastest_shape(GAME, CONFIG.with_network(NetworkConfig("resnet", 8, 1)))
    tuning.fastest_shape(games.make("gomoku:size=7"), CONFIG)
    assert len(trials.timed) == 3 * count


@pytest.mark.parametrize(
    ("number", "count", "found"), [(1, 2048, 2048), (2, 2048, 512), (1, -5, 512), ("[", 0, 512)]
)
def test_a_stored_shape_is_used_unless_it_is_damaged_or_newer(
    trials, tmp_path, number, count, found
):
    tuning.fastest_shape(GAME, CONFIG)
    shape = f'{{"games": {count}, "lines_at_once": 4, "precision": "bfloat16"}}'
    next(tmp_path.rglob("*.json")).write_text(f'{{"format": {number}, "shape": {shape}}}')
    assert tuning.fastest_shape(GAME, CONFIG).games == found


def test_a_cache_that_cannot_be_written_is_harmless(trials, tmp_path):
    (tmp_path / "boardrl").write_text("a file in the folder's place")
    assert tuning.fastest_shape(GAME, CONFIG).games == 512


def test_a_trial_plays_on_the_device(monkeypatch):
    monkeypatch.setattr(tuning, "_SECONDS_OF_PLAY", 0)
    config = dataclasses.replace(CONFIG, search=SearchConfig(simulations=2, considered=2))
    shapes = [Shape(4, 2, "float32"), Shape(2, 1, "bfloat16")]
    assert min(tuning._speeds(games.make("tictactoe"), config, shapes)) > 0


def test_a_shape_that_does_not_fit_the_device_loses_and_another_error_is_raised():
    def speed(message):
        compiling = Future()
        compiling.set_exception(jax.errors.JaxRuntimeError(message))
        return tuning._plies_per_second(compiling, ())

    assert speed("RESOURCE_EXHAUSTED: Out of memory") == 0
    with pytest.raises(jax.errors.JaxRuntimeError):
        speed("INTERNAL")
