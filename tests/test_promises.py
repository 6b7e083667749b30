"""What was released keeps working. The fixtures here are added to, and never made again."""

import dataclasses
import importlib
import inspect
import json
import shutil

import numpy as np
import onnxruntime
import optax
import pytest
from flax import nnx

import train
from boardrl_jax import inference
from boardrl_jax.apps import cli
from boardrl_jax.apps.cli import throughput
from boardrl_jax.apps.cli.td_experiment import Experiment
from boardrl_jax.core import settings
from boardrl_jax.formats import weights
from boardrl_jax.networks import ARCHITECTURES
from boardrl_jax.runs.config import CallConfig, RunConfig
from boardrl_jax.runs.planning.presets import LEARNERS, trainer
from tests.own_modules import SmallLinen
from tests.support import FIXTURES, assert_same, metrics_rows

OUTPUTS = json.loads((FIXTURES / "weights-1" / "outputs.json").read_text())
RUNS = sorted(FIXTURES.glob("runs-*/*.tar.xz"))
ONNX_MODELS = sorted(FIXTURES.glob("onnx-*/*.onnx"))
# What a run needs again, besides its folder.
GIVEN_AGAIN = {
    "imitation-tictactoe": {"data": FIXTURES / "dataset-1"},
    "alphazero-nnx": {
        "network": "tests.own_modules:make",
        "optimizer": optax.adamw(optax.linear_schedule(1e-2, 0, 100)),
    },
    "dqn-linen": {"network": SmallLinen()},
}
PUBLIC = (
    *("games", "games.records", "train", "train.throughput"),
    *("boardrl_jax", "boardrl_jax.agents", "boardrl_jax.arena", "boardrl_jax.inference"),
    *("boardrl_jax.envs", "boardrl_jax.networks", "boardrl_jax.search"),
)


def stored_position(name):
    model = inference.load(FIXTURES / "weights-1" / f"{name}.npz")
    state = model.game.init()
    for move in OUTPUTS[name]["moves"]:
        state = model.game.step(state, model.game.parse_move(state, move))
    return model, state


def test_every_network_and_learner_has_a_fixture():
    assert {name.split("-")[0] for name in OUTPUTS} == set(ARCHITECTURES)
    assert {file.name.split("-")[0] for file in RUNS} == set(LEARNERS)


@pytest.mark.parametrize("name", OUTPUTS)
def test_stored_weights_mean_the_same(name):
    """A game's features and the numbers of its actions are thus part of the format too."""
    model, state = stored_position(name)
    probabilities, value = model.evaluate(state)
    expected = OUTPUTS[name]
    assert model.game.legal_actions(state) == expected["actions"]
    assert np.ptp(expected["probabilities"]) > 1e-3
    np.testing.assert_allclose(
        probabilities[expected["actions"]], expected["probabilities"], atol=2e-5
    )
    assert value == pytest.approx(expected["value"], abs=2e-5)


@pytest.mark.parametrize("file", ONNX_MODELS, ids=lambda x: f"{x.parent.name}/{x.stem}")
def test_a_stored_onnx_model_takes_todays_inputs(file):
    model, state = stored_position(file.stem)
    session = onnxruntime.InferenceSession(file)
    header = json.loads(session.get_modelmeta().custom_metadata_map["boardrl"])
    _, (value,) = session.run(None, model.onnx_inputs(state, format=header["format"]))
    assert value == pytest.approx(OUTPUTS[file.stem]["value"], abs=1e-4)


@pytest.mark.parametrize("file", RUNS, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_a_stored_run_opens_whole(file, tmp_path, capsys):
    """Every array is restored, and the weights are written again from them."""
    shutil.unpack_archive(file, tmp_path)
    rows, params = metrics_rows(tmp_path), weights.load(tmp_path).params
    (tmp_path / "weights.npz").unlink()
    again = GIVEN_AGAIN.get(file.name.removesuffix(".tar.xz"), {})
    train.run(file.name.split("-")[0], out=tmp_path, iterations=len(rows), **again)
    assert f"Resuming at iteration {len(rows)}" in capsys.readouterr().out
    assert metrics_rows(tmp_path) == rows
    assert_same(weights.load(tmp_path).params, params)


def test_a_stored_run_of_a_pgx_game_goes_on_with_its_own_network(tmp_path):
    """It knew no symmetries, and its replay has no actions."""
    shutil.unpack_archive(FIXTURES / "runs-2" / "alphazero-pgx.tar.xz", tmp_path)
    rows = metrics_rows(tmp_path)
    run = train.run("alphazero", out=tmp_path, iterations=len(rows) + 1)
    assert metrics_rows(tmp_path)[:-1] == rows and np.isfinite(run.metrics[-1]["loss"])
    assert weights.load(tmp_path).network.config.kind == "resnet"


def interface():
    """Each public name and command, with its arguments' places. A `?` marks an optional one."""
    found = {}
    for module in map(importlib.import_module, PUBLIC):
        for name in module.__all__:
            found |= described(f"{module.__name__}.{name}", getattr(module, name))
    commands = {"train.throughput": throughput.Flags, "train.td_experiment": Experiment}
    for name, (module, flags, _) in cli._COMMANDS.items():
        module = importlib.import_module(f"{cli.__name__}.{module}")
        if flags:  # Those of `boardrl train` are the learners' own.
            commands[f"boardrl {name}"] = getattr(module, flags)
    for name, flags in commands.items():
        found[name] = dict(command_arguments(flags))
    for name in LEARNERS:
        config = trainer(name).config_class
        paths = (
            path for group in (CallConfig, RunConfig, config) for path in settings.flatten(group())
        )
        found[f"train.{name}"] = dict.fromkeys(paths, "flag?")
    return found


def command_arguments(flags):
    for index, field in enumerate(dataclasses.fields(flags)):
        if dataclasses.is_dataclass(group := field.default_factory):
            yield from ((f"{field.name}.{name}", x) for name, x in command_arguments(group))
            continue
        is_positional = "Positional" in str(field.type)
        is_optional = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
        yield field.name, f"{index if is_positional else 'flag'}{'?' * is_optional}"


def function_arguments(function):
    for index, (name, x) in enumerate(inspect.signature(function).parameters.items()):
        place = "keyword" if x.kind in (x.KEYWORD_ONLY, x.VAR_KEYWORD) else index
        is_optional = x.default is not x.empty or x.kind in (x.VAR_POSITIONAL, x.VAR_KEYWORD)
        yield name, f"{place}{'?' * is_optional}"


def described(name, thing):
    if inspect.isfunction(thing):
        return {name: dict(function_arguments(thing))}
    if not inspect.isclass(thing):
        return {name: {}}
    found = {name: {}} | {f"{name}.{field}": {} for field in getattr(thing, "__annotations__", ())}
    ours = [base for base in thing.__mro__ if base.__module__.startswith(("games", "boardrl_jax"))]
    if issubclass(thing, nnx.Module):
        found[name] = dict(function_arguments(thing.__init__))
    for member, value in (item for base in reversed(ours) for item in vars(base).items()):
        if not member.startswith("_"):
            found |= described(f"{name}.{member}", value)
    return found


def test_the_released_interface_is_still_there():
    today = interface()
    for name, released in json.loads((FIXTURES / "interface.json").read_text()).items():
        assert name in today and released.items() <= today[name].items(), name
        added = today[name].keys() - released.keys()
        assert all(today[name][argument].endswith("?") for argument in added), name
