"""Run by `test_devices.py`, in a process that has eight devices."""

import dataclasses

import jax
import numpy as np
import pytest

import games
from boardrl_jax import arena
from boardrl_jax.arena import batched
from boardrl_jax.core import devices
from boardrl_jax.core.devices import COPIED, SPLIT
from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig, loss
from boardrl_jax.learners.dqn import DQN, DQNConfig
from boardrl_jax.learners.dqn import targets as dqn_targets
from boardrl_jax.learners.dqn import updates as dqn_updates
from boardrl_jax.learners.fitter import Fitter
from boardrl_jax.runs.planning.presets import alphazero as presets
from boardrl_jax.runs.reports import summaries
from boardrl_jax.search.config import SearchConfig
from tests.support import Scripted, random_positions, random_weights, stack

pytestmark = pytest.mark.smoke

GAME = games.make("tictactoe")
WEIGHTS = random_weights("tictactoe", blocks=1)
SIZES = {"parallel_games": 16, "buffer_size": 256, "batch_size": 20, "updates": 2}


def alphazero_update():
    rng, positions = np.random.default_rng(0), random_positions(GAME, 32)
    policy = rng.random((32, 9), np.float32) * np.stack([*map(GAME.legal_mask, positions)])
    batch = loss.Targets(
        states=stack(positions),
        moves=np.tile(np.arange(9), (32, 1)),
        policy=policy / policy.sum(axis=-1, keepdims=True),
        value=rng.uniform(-1, 1, 32),
        has_value=rng.random(32) < np.linspace(0, 1, 32),  # So the devices' shares differ.
    )
    config = AlphaZeroConfig()
    fitter, key = Fitter(WEIGHTS.network, config), jax.random.key(0)

    def update(now, share):
        return loss.descend(fitter, config, now, key, share, lacks_values=True)[0]

    return update, batch


def dqn_update():
    rng, positions = np.random.default_rng(0), random_positions(GAME, 64)
    actions = np.array([rng.choice(GAME.legal_actions(state)) for state in positions[:32]])
    rewards, discounts = rng.uniform(-1, 1, (2, 32))
    batch = dqn_targets.Batch(
        stack(positions[:32]), actions, rewards, stack(positions[32:]), discounts
    )

    def update(now, share):
        others = WEIGHTS.params, jax.random.key(0), share
        return dqn_updates.update(Fitter(WEIGHTS.network, DQNConfig()), DQNConfig(), now, *others)[
            0
        ][0]

    return update, batch


@pytest.mark.parametrize("example", [alphazero_update, dqn_update])
def test_an_update_is_the_same_on_one_device_and_on_eight(example):
    (update, batch), start = (
        example(),
        Fitter(WEIGHTS.network, DQNConfig()).start(WEIGHTS.params),
    )
    one, eight = (
        jax.jit(devices.on_each_device(mesh, update, (COPIED, SPLIT), COPIED))(start, batch)
        for mesh in (devices.data_mesh(1), devices.data_mesh(8))
    )
    assert len(eight.params["stem/w"].devices()) == 8
    # Adam's first step hides the gradient's scale, which its moments show.
    jax.tree.map(
        lambda a, b: np.testing.assert_allclose(a, b, rtol=1e-3, atol=1e-7),
        one.optimizer,
        eight.optimizer,
    )
    # A bias on all logits has no gradient but rounding, which Adam magnifies.
    for name in one.params.keys() - {"policy/b"}:
        np.testing.assert_allclose(eight.params[name], one.params[name], atol=1e-5)
    assert np.abs(one.params["stem/w"] - start.params["stem/w"]).max() > 1e-3


@pytest.mark.parametrize("name", ["alphazero", "dqn"])
def test_games_and_replay_are_split_and_play_needs_no_other_device(name, capsys):
    network = WEIGHTS.network.config
    if name == "dqn":
        learner = DQN(GAME, DQNConfig(network, **SIZES))
    else:
        search = SearchConfig(simulations=2)
        learner = AlphaZero(GAME, AlphaZeroConfig(network, search=search, **SIZES))
    state = learner.init(0)
    program = learner.iteration.lower(state).compile()
    with jax.transfer_guard("disallow"):
        state, _ = program(program(state)[0])
    for leaf in jax.tree.leaves((state.ongoing, state.buffer.steps)):
        assert [len(shard.data) for shard in leaf.addressable_shards] == [2] * 8
    copies = [shard.data for shard in state.training.params["stem/w"].addressable_shards]
    assert state.training.updates == 4 and len({np.asarray(x).tobytes() for x in copies}) == 1

    lines = program.as_text().splitlines()
    collectives = [line for line in lines if " all-" in line or " collective-" in line]
    assert collectives and any("/play/" in line for line in lines)
    assert not any("/play/" in line for line in collectives)
    summaries._introduce("Training", learner)
    assert "--batch-size 20 is rounded up to 24" in capsys.readouterr().out


def test_games_that_do_not_divide_take_fewer_devices_and_say_so(capsys, monkeypatch):
    config = presets.default(GAME).learner
    assert AlphaZero(GAME, config).mesh.size == 8
    summaries._introduce(
        "Training", AlphaZero(GAME, dataclasses.replace(config, parallel_games=12))
    )
    assert "It uses 6 of the 8 devices" in capsys.readouterr().out
    monkeypatch.setattr(jax, "device_count", lambda: 3)
    assert AlphaZero(GAME, presets.default(GAME).learner, jax.devices()[:3]).mesh.size == 3


def test_the_arena_shares_any_number_of_games_among_all_devices(monkeypatch, tmp_path):
    def play(name):
        sides = (Scripted(GAME, np.roll(np.arange(9), shift)) for shift in (0, 4))
        return arena.match(GAME, *sides, games=37, save=tmp_path / f"{name}.jsonl")

    make_mesh, sizes = batched.data_mesh, set()
    monkeypatch.setattr(batched, "data_mesh", lambda n, some: sizes.add(n) or make_mesh(n, some))
    shared = play("shared")
    assert sizes == {8} and shared.games == 37 and shared.wins and shared.losses
    assert arena.match(GAME, "minimax:seconds=0.001,depth=2", "random", games=16).score > 0.5
    # Each device has its own random numbers.
    assert arena.match(GAME, "random", "random", games=32, opening_plies=0).distinct_games > 28

    monkeypatch.setattr(batched, "_LEAST_SHARE", 1000)
    assert play("alone") == shared
    assert (tmp_path / "alone.jsonl").read_text() == (tmp_path / "shared.jsonl").read_text()
