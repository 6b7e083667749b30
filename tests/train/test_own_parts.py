"""A user's own module, optimiser, loss and callbacks, from the first iteration to the file."""

import dataclasses
import json
import pickle
import re
import shutil
import signal

import jax
import jax.numpy as jnp
import numpy as np
import onnxruntime
import optax
import pytest
from flax import nnx

import boardrl_jax as brl
import games
from boardrl_jax.apps import cli
from boardrl_jax.apps.engines.gomocup import GomocupEngine
from boardrl_jax.apps.web import app, menu
from boardrl_jax.formats import weights
from tests import own_modules
from tests.nim import Nim
from tests.own_modules import Small, SmallLinen, Spectral
from tests.support import (
    FIXTURES,
    TINY,
    assert_refused,
    assert_same,
    metrics_rows,
    random_positions,
    run_python,
    snapshot,
    stack,
)
from tests.train.test_alphazero import KILL_DURING

GAME = games.make("tictactoe")
POSITIONS = random_positions(GAME, 5)
SMALL = {"game": GAME, "parallel_games": 8, "buffer_size": 96, "batch_size": 16, "updates": 2}
SMALL |= {"evaluation": {"every": 0}}
SEARCH = {"search": {"simulations": 2}, "tree": False}


def spare_loss(module, batch):
    guess = module.spare(module.trunk(jax.vmap(GAME.features)(batch.states))).mean((1, 2, 3))
    error = jnp.mean((guess - batch.value) ** 2)
    return error, {"Spare": error, "mass": batch.policy.sum(axis=-1).mean()}


def mask(params):
    """It is written for the parameters as Flax nests them."""
    return {name: name == "mix" for name in params}


def parts(**changes):
    return {
        "network": Small(GAME, nnx.Rngs(0)),
        "optimizer": optax.adamw(1e-2, mask=mask),
        "extra_loss": spare_loss,
    } | changes


def train(out, iterations, **flags):
    return brl.train("alphazero", out=out, iterations=iterations, **SMALL | SEARCH | flags)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return train(tmp_path_factory.mktemp("own"), 3, **parts())


def assert_plays_as(module, model):
    expected = jax.jit(lambda s: module(jax.vmap(GAME.features)(s)))(stack(POSITIONS))
    for found, wanted in zip(model.predict(stack(POSITIONS)), expected, strict=True):
        assert type(found) is np.ndarray
        np.testing.assert_allclose(found, wanted, atol=1e-4)


@pytest.mark.smoke
def test_all_of_a_module_is_trained_and_the_users_copy_is_not(run):
    start, row = Small(GAME, nnx.Rngs(0)), run.metrics[-1]
    assert type(run.network) is Small and run.network.dropout.deterministic
    for part in (lambda m: m.conv.kernel, lambda m: m.spare.kernel, lambda m: m.norm.mean):
        assert not np.allclose(part(run.network)[...], part(start)[...])
    assert row["Spare"] == row["extra_loss"] > 0 and row["mass"] == pytest.approx(1, abs=1e-5)
    assert row["loss"] == pytest.approx(
        row["policy_loss"] + row["value_loss"] + row["Spare"], abs=1e-2
    )
    assert_plays_as(run.network, brl.load(run))
    assert pickle.loads(pickle.dumps(run)) == run


def test_a_callback_stops_or_fails_and_the_run_goes_on_exactly(run, tmp_path):
    given, seen = parts(), []
    before = jax.device_get(nnx.state(given["network"], nnx.Param))
    callbacks = [lambda row: seen.append(row["iteration"]) or 7, lambda row: np.bool_(True)]
    assert train(tmp_path, 3, callbacks=callbacks, **given).iterations == 1 and seen == [1]
    with pytest.raises(OSError, match="its own"):
        train(tmp_path, 3, callbacks=lambda row: open(tmp_path / "its own"), **given)  # noqa: PTH123, SIM115
    assert len(metrics_rows(tmp_path)) == 2 and (tmp_path / "checkpoints" / "2").is_dir()
    train(tmp_path, 3, **given)
    assert metrics_rows(tmp_path) == metrics_rows(run.folder)
    assert_same(weights.read(tmp_path).params, weights.read(run).params)
    assert_same(nnx.state(given["network"], nnx.Param), before)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda: {"network": None}, "pass it again"),
        (lambda: {"network": Small(GAME, nnx.Rngs(0), 7)}, r"conv/bias was \[6\] and is now \[7\]"),
        (lambda: {"network": Small(GAME, nnx.Rngs(0), 6, jax.nn.gelu)}, "other outputs"),
        (lambda: {"network": SmallLinen(), "extra_loss": None}, "was Small, and is now SmallLinen"),
        (lambda: {"optimizer": optax.sgd(0.1, 0.9)}, "was that of ScaleByAdam.* now that of Trace"),
        (
            lambda: {"optimizer": optax.adamaxw(1e-2, mask=mask)},
            "were scale_by_adam,.* scale_by_adamax",
        ),
        (lambda: {"optimizer": None}, "now that of our own"),
        (lambda: {"optimizer": optax.constant_schedule(1)}, "learning_rate="),
        (lambda: {"learning_rate": 0.1}, "drop --learning-rate"),
        (
            lambda: {"extra_loss": lambda _, batch: (batch.value, {})},
            r"its loss is an array \[16\]",
        ),
        (lambda: {"extra_loss": lambda *_: (0.0, {"loss": 1.0})}, "'loss' is one of the run's own"),
        (lambda: {"extra_loss": lambda m, batch: m(batch.states)}, r"vmap\(game.features\)"),
        (lambda: {"optimizer": optax.lbfgs()}, "along a line"),
        (lambda: {"callbacks": ["print"]}, "list of functions"),
    ],
)
def test_other_parts_are_refused_and_the_run_is_untouched(run, changes, message):
    before = snapshot(run.folder)
    with pytest.raises(games.InputError, match=message):
        train(run, 4, **parts(**changes()))
    assert snapshot(run.folder) == before


def test_the_file_serves_like_any_other_without_jax_or_the_source(run, tmp_path, capsys):
    file = shutil.copy(run.weights, tmp_path / "own.npz")
    script = (
        "import sys; sys.modules['jax'] = sys.modules['flax'] = sys.modules['tests'] = None\n"
        "import boardrl_jax as brl; from boardrl_jax.apps import cli\n"
        "model = brl.load(sys.argv[1]); print(model.evaluate(model.game.init())[1])\n"
        "cli.main(['play', sys.argv[1] + ':sims=5', '--seat', 'second'])"
    )
    out, _ = run_python("-c", script, file, cwd=tmp_path)
    model = brl.load(file)
    assert float(out.split()[0]) == model.evaluate(GAME.init())[1] and " plays " in out
    assert cli.main(["arena", f"{file}:sims=0", "random", "--games", "2"]) == 0

    page = app.create(menu.Menu([str(file)])).test_client()
    asked = {"page": "", "game": GAME.spec, "moves": [], "strength": "Casual"}
    assert page.post("/api/reply", json=asked | {"opponent": "own.npz"}).json["candidates"]

    assert cli.main(["export", str(file), str(tmp_path / "own.onnx")]) == 0
    session = onnxruntime.InferenceSession(tmp_path / "own.onnx")
    _, (value,) = session.run(None, model.onnx_inputs(POSITIONS[-1]))
    assert value == pytest.approx(model.evaluate(POSITIONS[-1])[1], abs=1e-4)

    for iterations in (1, 2):
        further = brl.train("dqn", out=tmp_path / "on", init=file, iterations=iterations, **SMALL)
        shutil.copy(further.weights, file)
    before, after = weights.read(run).params, weights.read(further).params
    assert np.allclose(before["norm/mean"], after["norm/mean"])
    assert 0 < np.abs(before["conv/kernel"] - after["conv/kernel"]).max() < 0.02

    into_module = train(tmp_path / "module", 0, init=run, network=own_modules.make)
    assert_same(weights.read(into_module).params, before)
    with pytest.raises(games.InputError, match="does not fit"):
        train(tmp_path / "misfit", 0, init="reference", network=own_modules.make)


@pytest.mark.smoke
def test_dqn_trains_a_linen_module_on_a_schedule(tmp_path):
    schedule = optax.linear_schedule(1e-2, 0, 4)
    flags = SMALL | {"network": SmallLinen(), "learning_rate": schedule, "precision": "bfloat16"}
    run = brl.train("dqn", out=tmp_path, iterations=2, **flags)
    assert [row["learning_rate"] for row in run.metrics] == pytest.approx([1e-2, 5e-3])
    assert isinstance(run.network, SmallLinen)
    assert np.abs(run.network.variables["batch_stats"]["BatchNorm_0"]["mean"]).max() > 0.01
    assert_plays_as(run.network, brl.load(tmp_path))
    again = brl.train("dqn", out=tmp_path / "b", iterations=0, **SMALL, network=run.network)
    assert_same(again.network.variables, run.network.variables)


def test_an_engine_plays_a_modules_file(tmp_path):
    flags = {"game": "gomoku:size=5", "network": SmallLinen(), "evaluation": {"every": 0}}
    run = brl.train("dqn", out=tmp_path, iterations=0, **flags)
    engine = GomocupEngine(str(run.weights))
    assert engine.reply("START 5") == ["OK"] and re.fullmatch(
        r"[0-4],[0-4]", *engine.reply("BEGIN")
    )
    assert "do not fit gomoku:size=15" in engine.reply("START 15")[0]


def test_the_command_survives_a_kill_on_two_devices(tmp_path, capsys, forked):
    at = TINY.index("--network.blocks")
    flags = [*TINY[:at], *TINY[at + 2 :], "--iterations", 3, "--evaluation.every", 0, "--no-tree"]
    flags += ["--network.kind", "tests.own_modules:make", "--network.channels", 5]
    flags += ["--schedule.decay", "linear", "--schedule.floor", 0, "--learning-rate", 0.003]
    two = {"prefix": forked, "JAX_NUM_CPU_DEVICES": "2"}
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    moments = json.dumps([["2.partial", 1]])
    run_python("-c", KILL_DURING, moments, *flags, "--out", killed, expect=-signal.SIGKILL, **two)
    script = (
        "import sys; from boardrl_jax.apps.cli import main\n"
        "for out in sys.argv[1:3]:\n"
        "    assert not main(['train', 'alphazero', *sys.argv[3:], '--out', out])"
    )
    out, _ = run_python("-c", script, killed, whole, *flags, **two)
    assert "Resuming at iteration 1" in out and "(2 cpu) with Small" in out
    assert "boardrl train alphazero --game tictactoe:size=3 --network.kind tests.own" in out
    assert metrics_rows(killed) == metrics_rows(whole)
    assert [row["learning_rate"] for row in metrics_rows(whole)] == pytest.approx(
        [3e-3, 2e-3, 1e-3]
    )
    assert_same(weights.read(killed).params, weights.read(whole).params)
    assert weights.read(whole).params["norm/mean"].shape == (5,)
    code = cli.main(["train", "alphazero", "--out", str(whole)])
    assert_refused(capsys, code, "add --network.kind tests.own_modules:make")


def test_what_cannot_be_exported_is_named_and_still_trains(tmp_path, capsys):
    def first(row):
        assert row["iteration"] > 1 or "fft" in capsys.readouterr().err

    for iterations in (1, 2):
        module = Spectral(GAME, nnx.Rngs(0))
        flags = SMALL | {"network": module, "callbacks": [first]}
        run = brl.train("dqn", out=tmp_path, iterations=iterations, **flags)
    assert run.iterations == 2 and brl.arena.match(GAME, run, "random", games=2).games == 2
    assert_plays_as(run.network, brl.load(run))
    with pytest.raises(games.InputError, match="fft"):
        brl.load(tmp_path)


def test_one_of_ours_as_a_module_is_an_ordinary_run(tmp_path):
    module = brl.networks.Lines(GAME, nnx.Rngs(3), channels=8, blocks=1)
    run = train(tmp_path, 0, network=module)
    assert json.loads((tmp_path / "config.json").read_text())["settings"]["network"]["blocks"] == 1
    assert_same(nnx.state(run.network), nnx.state(module))
    assert weights.load(run, "tictactoe:size=4", any_options=True).network.config.kind == "lines"
    assert type(train(tmp_path, 0).network) is brl.networks.Lines


MODULE_FIRST = """
import os; os.sched_getaffinity = lambda _: range(2)
import jax, numpy as np, boardrl_jax as brl
from flax import nnx
from tests.own_modules import Small

environment = dict(os.environ)
game, train = brl.make("tictactoe"), brl.train
module = Small(game, nnx.Rngs(0))
assert jax.device_count() == 1 and dict(os.environ) == environment
inputs = jax.numpy.asarray(game.features(game.init()))[None]
module.eval()
before = jax.jit(lambda x: module(x))(inputs)

small = {"parallel_games": 8, "buffer_size": 96, "batch_size": 16, "updates": 2}
train("dqn", game=game, network=module, iterations=1, out="run", evaluation={"every": 0}, **small)
assert dict(os.environ) == environment
np.testing.assert_array_equal(jax.jit(lambda x: module(x))(inputs)[0], before[0])
"""


@pytest.mark.smoke
def test_only_training_takes_the_cores_and_it_gets_them_after_a_module_is_built(
    monkeypatch, tmp_path, forked
):
    monkeypatch.delenv("JAX_NUM_CPU_DEVICES")
    out, err = run_python("-c", MODULE_FIRST, cwd=tmp_path, prefix=forked)
    assert "(2 cpu) with Small" in out and "Done at iteration 1" in out and not err


def test_learning_and_matches_follow_a_player_who_moves_again(tmp_path):
    """From 4 stones, only taking 3 and then the last one wins."""

    @dataclasses.dataclass(frozen=True)
    class Again(Nim):
        def play(self, state, action):
            after = super().play(state, action)
            player = games.namespace(state, action).where(action == 2, state.player, after.player)
            return after._replace(player=player)

    game = Again(stones=4)
    run = brl.train("dqn", out=tmp_path, iterations=6, **SMALL | {"game": game, "updates": 30})
    policy, value = brl.load(run).evaluate(game.init())
    assert policy.argmax() == 2 and value > 0.5
    assert brl.arena.match(game, run, run, games=2, opening_plies=0).by_seat[0] == (1, 0, 0)


class Doubtful(Small):
    def __init__(self, game, rngs):
        super().__init__(game, rngs)
        self.more = nnx.List([nnx.Linear(1, 1, rngs=rngs)])

    def __call__(self, x, learning=False):
        logits, value = super().__call__(x - x.mean(axis=0))
        return logits, value + 5


def test_likely_slips_are_warned_of_and_a_new_head_starts_afresh(run, tmp_path, capsys):
    module = Doubtful(GAME, nnx.Rngs(0))
    frozen = jax.tree.map(lambda _: True, nnx.to_pure_dict(nnx.state(module, nnx.Param)))
    optimizer = optax.masked(optax.set_to_zero(), frozen)
    flags = {"data": FIXTURES / "dataset-1", "updates": 1, "evaluation": {"every": 0}}
    flags |= {"game": GAME, "network": module, "optimizer": optimizer, "init": run}
    trained = brl.train("imitation", out=tmp_path, iterations=1, **flags).network
    warnings = capsys.readouterr().err
    for fragment in ("argument learning", "rest of its batch", "tanh", "more/0/bias was absent"):
        assert fragment in warnings
    assert_same(trained.conv.kernel[...], run.network.conv.kernel[...])
    assert_same(trained.more[0].kernel[...], module.more[0].kernel[...])
