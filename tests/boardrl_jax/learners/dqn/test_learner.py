import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import games
from benchmarks.matches import lost_lines
from boardrl_jax import inference
from boardrl_jax.core.devices import DATA
from boardrl_jax.learners.dqn import DQN, DQNConfig, updates
from boardrl_jax.learners.exploration import EpsilonConfig
from boardrl_jax.learners.fitter import Fitter
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.planning.presets import dqn as presets
from tests.support import after, assert_same, iterated, random_weights

GAME = games.make("tictactoe")


@pytest.mark.usefixtures("optimised")
def test_the_default_preset_learns_never_to_lose_at_tictactoe():
    learner = DQN(GAME, presets.default(GAME).learner)
    state = iterated(learner, 40)[0]
    for _ in range(18):  # When the last mistake goes depends on how the machine rounds.
        state, trained, _ = iterated(learner, 20, state)
        model = inference.Model(trained)
        won, drawn = (model.evaluate(after(GAME, moves))[1] for moves in ([4, 1], []))
        if won > 0.5 > abs(drawn) and lost_lines(model) == [0, 0]:
            break
    assert lost_lines(model) == [0, 0] and won > 0.5 > abs(drawn)


@pytest.mark.smoke
def test_an_iteration_stays_on_the_device_and_the_target_lags():
    game = games.make("tests.nim:Nim")
    config = DQNConfig(
        NetworkConfig("resnet", 8, 1),
        parallel_games=8,
        plies=4,
        buffer_size=10**6,
        batch_size=32,
        updates=2,
        target_every=4,
        epsilon=EpsilonConfig(start=0.9, floor=0.1, half_life=2),
    )
    learner = DQN(game, config)
    state = learner.init(0)
    start, lowered = jax.device_get(state.target), learner.iteration.lower(state)
    iterate = lowered.compile()
    memory = iterate.memory_analysis()
    assert "callback" not in lowered.as_text()
    assert memory.temp_size_in_bytes < memory.alias_size_in_bytes / 20

    with jax.transfer_guard("disallow"):
        state, metrics = iterate(state)
    assert metrics["updates"] == 0  # 24 steps have a follower, which is less than a batch.
    state, metrics = iterate(state)
    assert_same(state.target, start)
    assert not np.array_equal(state.training.params["stem/w"], start["stem/w"])
    state, metrics = iterate(state)
    assert_same(state.target, state.training.params)
    assert metrics["epsilon"] == pytest.approx(0.5) and metrics["illegal_moves"] == 0


def test_gradients_are_clipped_before_the_update():
    network = random_weights("tictactoe").network
    fitter = Fitter(network, DQNConfig(gradient_clip=1.0))
    training = fitter.start({"w": jnp.zeros(4)})
    descend = jax.vmap(
        lambda g: fitter.apply(training, {"w": g}, {}, 0.0),
        axis_name=DATA,
    )
    momentum = optax.tree.get(descend(jnp.full((1, 4), 50.0)).optimizer, "mu")
    assert optax.tree.norm(momentum) == pytest.approx(0.1)


def test_dropout_keeps_the_mean_and_differs_between_layers():
    drop = updates.dropout(0.25, jax.random.key(0))
    first, second = drop(jnp.ones(10_000)), drop(jnp.ones(10_000))
    assert np.mean(first == 0) == pytest.approx(0.25, abs=0.02)
    assert np.mean(first) == pytest.approx(1, abs=0.03) and not np.array_equal(first, second)


def test_classic_hive_runs_its_curriculum_and_logs_its_statistics():
    game = games.make("hive:max_plies=12")
    classic = presets.classic(game).learner
    config = dataclasses.replace(
        classic, parallel_games=16, plies=12, batch_size=8, updates=1, phase_updates=1
    )
    learner = DQN(game, config)
    state, rows = learner.init(0), []
    for _ in range(4):
        state, metrics = learner.iteration(state)
        rows.append(jax.device_get(metrics))
    assert [row["phase"] for row in rows] == [0, 1, 2, 2]
    for row in rows:
        assert row["games"] == row["move_limits"] == row["draws"] == 16
        assert row["wins"] == row["losses"] == row["illegal_moves"] == 0
        assert row["game_length"] == 12 and row["reward"] != 0 and row["loss"] > 0
    # Random play would place the queen on turn 3.4.
    assert 2 <= np.mean([row["queen_turn"] for row in rows]) < 2.6


@pytest.mark.parametrize(
    ("spec", "preset", "backend", "changes"),
    [
        ("gomoku:size=20", "default", "tpu", {}),
        ("pgx:connect_four", "default", "cpu", {"opponent": "mcts:sims=2"}),
        ("hive:expansions=MLP", "default", "tpu", {"shaping": True}),
        ("halma:size=16,pieces=19", "default", "cpu", {"shaping": True, "undo": False}),
        ("halma", "classic", "cpu", {"opponent": "mcts:sims=2,heuristic=true"}),
    ],
)
def test_presets_trace_for_each_game_and_device(monkeypatch, spec, preset, backend, changes):
    game = games.make(spec)
    with monkeypatch.context() as patch:
        patch.setattr(jax, "default_backend", lambda: backend)
        config = presets.TRAINER.presets[preset](game).learner
    assert (config.parallel_games >= 1024) == (config.network.channels == 128) == (backend == "tpu")
    learner = DQN(game, dataclasses.replace(config, **changes))
    _, metrics = jax.eval_shape(learner.iteration, learner.layout())
    assert all(value.shape == () for value in metrics.values())
