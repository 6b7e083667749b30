"""`--config`: a run again, from where it began and for as long."""

import json
import shutil

import optax
import pytest

import train
from boardrl_jax.core import versions
from boardrl_jax.formats import snapshots, weights
from boardrl_jax.runs import session, training
from boardrl_jax.runs.config import CallConfig
from boardrl_jax.runs.planning.budget import compute
from boardrl_jax.runs.storage import legs
from boardrl_jax.runs.storage.legs import Leg
from games import InputError
from tests.own_modules import SmallLinen
from tests.support import FIXTURES, assert_refused, assert_same, metrics_rows, run_python, snapshot
from train import alphazero, td

TD = {"parallel_games": 16, "rounds": 10, "evaluation": {"every": 0}}


def assert_same_run(folder, original):
    assert metrics_rows(folder) == metrics_rows(original)
    assert_same(weights.load(folder).params, weights.load(original).params)
    assert snapshots.of(folder).keys() == snapshots.of(original).keys()


def stored(folder):
    return json.loads((folder / "config.json").read_text())


def edited(folder, file, change):
    change(config := stored(folder))
    file.write_text(json.dumps(config))
    return file


def unpacked(name, folder):
    shutil.unpack_archive(FIXTURES / f"{name}.tar.xz", folder)
    return folder


@pytest.fixture(scope="module")
def continued(tmp_path_factory):
    """Three calls, of which the last changes a setting, and a fourth that trains nothing."""
    folder = tmp_path_factory.mktemp("continued")
    train.run("td", out=folder, iterations=1, seed=3, **TD)
    train.run("td", out=folder, iterations=2)
    train.run("td", out=folder, iterations=4, epsilon=0.9)
    train.run("td", out=folder, iterations=0)
    return folder


@pytest.fixture
def planned(tmp_path, monkeypatch):
    """Gives the plan of a repeat's first call, which is not made."""
    monkeypatch.setattr(compute, "cores", lambda: 1.0)
    monkeypatch.setattr(session, "prepare", lambda plan: plan)
    monkeypatch.setattr(session, "run", lambda plan, *_: (plans.append(plan), 0))
    plans = []

    def plan(config, learner="alphazero", **given):
        training.until_stopped(learner, {"config": config, "out": tmp_path / "new"} | given)
        return plans.pop()

    return plan


def test_a_run_of_several_calls_repeats_bit_for_bit(continued, tmp_path, capsys):
    assert td.main(["--config", str(continued / "config.json"), "--out", str(tmp_path)]) == 0
    assert_same_run(tmp_path, continued)
    assert stored(tmp_path) == stored(continued)
    assert stored(tmp_path)["version"] == versions.of_library()
    assert stored(tmp_path)["length"] == [
        {"iterations": 2},
        {"after": 2, "iterations": 4, "flags": {"epsilon": 0.9}},
    ]
    assert "may differ" not in capsys.readouterr().out


def test_a_repeat_that_is_stopped_resumes_by_the_same_call(continued, tmp_path):
    for stop in 2, 3, None, None:
        callback = lambda row, stop=stop: row["iteration"] == stop  # noqa: E731
        run = train.run("td", config=continued, out=tmp_path, callbacks=callback)
        assert (run.iterations, run.is_finished) == (stop or 4, not stop)
    assert_same_run(tmp_path, continued)


@pytest.mark.parametrize(
    ("flags", "same_rows", "rows"),
    [
        ({"iterations": 3}, 3, 3),
        ({"iterations": 5}, 4, 5),
        ({"epsilon": 0.3}, 2, 4),
        ({"seed": 0}, 0, 4),
    ],
)
def test_flags_override_it_in_every_call(continued, tmp_path, flags, same_rows, rows):
    train.run("td", config=continued, out=tmp_path, **flags)
    new, old = metrics_rows(tmp_path), metrics_rows(continued)
    assert (sum(a == b for a, b in zip(new, old, strict=False)), len(new)) == (same_rows, rows)


def test_an_edited_copy_reads_as_it_shows(continued, tmp_path):
    def change(config):
        config["settings"]["epsilon"] = 0.3  # It holds in place of both values that the run had.
        config |= {"_note": "mine"}

    file = edited(continued, tmp_path / "mine.json", change)
    file.write_text(file.read_text().replace('"td"', '"TD"'), "utf-16", newline="\r\n")
    run = train.run("td", config=file, out=tmp_path / "new")
    plain = train.run("td", out=tmp_path / "plain", iterations=4, seed=3, **TD)
    assert_same_run(run.folder, plain.folder)


@pytest.mark.parametrize(
    ("change", "fragment"),
    [
        (lambda x: x.update(format=99), "newer"),
        (lambda x: x.update(learner="dqn"), "a run of dqn, not td"),
        (lambda x: x.update(iterations=9), '"iterations" belongs inside "length"'),
        (lambda x: x.update(seed=9), '"seed" belongs inside "run"'),
        (lambda x: x.update(length=[{}]), "needs minutes or iterations"),
        (lambda x: x.update(length={"minutes": -1}), "minutes must be"),
        (lambda x: x["settings"].update(epsilom=0.1), "Did you mean 'epsilon'"),
        (lambda x: x["run"].update(game="tests.nim:Nim"), "add --game tests.nim:Nim"),
        (lambda x: x["length"][1]["flags"].update(game="tests.nim:Nim"), "'game' is no setting"),
        (lambda x: x["length"][1]["flags"].update(epsilon=7), "epsilon must be"),
        (lambda x: x["changed"]["epsilon"].update({"from": "high"}), "must be a number"),
        (lambda x: x["own"].update(extra_loss=True), "had its own extra_loss"),
    ],
)
def test_a_wrong_file_is_refused_before_any_work(continued, tmp_path, capsys, change, fragment):
    file = edited(continued, tmp_path / "mine.json", change)
    assert_refused(
        capsys, td.main(["--config", str(file), "--out", str(tmp_path / "new")]), fragment
    )
    assert not (tmp_path / "new").exists()


def test_another_run_is_never_trained_on(continued, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    other = train.run("td", config=continued, iterations=1, epsilon=0.5).folder
    assert other == tmp_path / "checkpoints" / "td-tictactoe-seed3"
    before, _ = snapshot(other), capsys.readouterr()
    assert_refused(capsys, td.main(["--config", str(continued)]), "another run", "--epsilon 0.5")
    assert_refused(capsys, td.main(["--config", str(other)]), "add --out")
    assert_refused(capsys, td.main(["--config", "nowhere"]), "there is no")
    assert snapshot(other) == before


def test_the_first_weights_are_those_that_the_run_had(continued, tmp_path):
    source = shutil.copytree(continued, tmp_path / "source")
    run = train.run("td", out=tmp_path / "run", init=source, iterations=1, **TD)
    train.run("td", out=source, iterations=5)
    assert_same_run(train.run("td", config=run, out=tmp_path / "new").folder, run.folder)
    fresh = train.run("td", config=run, out=tmp_path / "fresh", init="", iterations=0)
    assert not weights.load(fresh).params["table/w"].any()


def test_a_repeat_takes_as_many_cpu_devices(continued, tmp_path, forked, monkeypatch, capsys):
    file = edited(continued, tmp_path / "two.json", lambda x: x["platform"].update(devices=2))
    train.run("td", config=file, out=tmp_path / "chosen", iterations=0)
    assert "That run had 2 cpu, and this one has 1 cpu" in capsys.readouterr().out
    monkeypatch.delenv("JAX_NUM_CPU_DEVICES")
    flags = "--config", file, "--out", tmp_path / "new", "--iterations", 0
    out, _ = run_python("-m", "train.td", *flags)
    assert "(2 cpu)" in out and "may differ" not in out


@pytest.mark.parametrize("name", ["runs-1/alphazero-tictactoe", "runs-1/td-tictactoe"])
def test_a_released_run_takes_its_length_from_its_metrics(planned, tmp_path, name):
    folder = unpacked(name, tmp_path / "old")
    plan = planned(folder, stored(folder)["learner"])
    assert (plan.call.iterations, plan.course) == (len(metrics_rows(folder)), None)
    assert plan.learner.parallel_games == stored(folder)["settings"]["parallel_games"]


def test_a_stored_run_of_several_calls_begins_as_it_did(planned, tmp_path):
    plan = planned(unpacked("runs-3/td-continued", tmp_path / "old"), "td")
    assert (plan.call.iterations, plan.learner.epsilon, plan.run.seed) == (2, 0.3, 3)


def test_a_users_network_and_optimiser_must_be_given_again(planned, tmp_path):
    folder, own = unpacked("runs-2/alphazero-nnx", tmp_path / "old"), "tests.own_modules:make"
    with pytest.raises(InputError, match=f"add --network.kind {own}"):
        planned(folder)
    with pytest.raises(InputError, match="had its own optimizer"):
        planned(folder, network=own)
    plan = planned(folder, network=own, optimizer=optax.adamw(1e-2))
    assert (plan.learner.network.kind, plan.learner.network.channels) == (own, 6)


def test_flags_may_change_the_game_the_network_or_the_preset(planned, stored_run):
    assert planned(stored_run, game="tests.nim:Nim").learner.batch_size == 16
    assert planned(stored_run, network=SmallLinen()).learner.network.kind == "module"
    classic = planned(stored_run, preset="classic")
    assert (classic.learner.batch_size, classic.call.iterations) == (512, 2)


def test_a_decay_ends_with_a_repeat_of_another_length(planned, stored_run, tmp_path):
    def change(config):
        config["settings"]["schedule"] = {"decay": "cosine", "updates": 4}

    file = edited(stored_run, stored_run / "cosine.json", change)
    ends = [
        planned(file, **x).learner.schedule.updates
        for x in ({}, {"iterations": 50}, {"updates": 3})
    ]
    assert ends == [4, 100, 6]


def test_help_shows_the_files_settings(stored_run, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    with pytest.raises(SystemExit, match="0"):
        alphazero.main(["--config", str(stored_run), "--help"])
    assert "replay. (default: 96)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("before", "call", "flags", "after"),
    [
        ([Leg(minutes=5)], {"minutes": 60}, {}, [Leg(0, 65, 60)]),
        ([Leg(minutes=60, minutes_left=57)], {"minutes": 10}, {}, [Leg(0, 13, 10)]),
        ([Leg(minutes=5)], {"iterations": 9}, {}, [Leg(0, 5), Leg(7, iterations=9)]),
        ([Leg(minutes=5, iterations=99)], {"iterations": 9}, {}, [Leg(iterations=9)]),
        (
            [Leg(iterations=99), Leg(7, iterations=8, flags={"l2": 1, "plies": 2})],
            {"iterations": 9},
            {"l2": 0},
            [Leg(iterations=7), Leg(7, iterations=9, flags={"l2": 0, "plies": 2})],
        ),
    ],
)
def test_a_later_call_adds_to_what_was_done(before, call, flags, after):
    assert list(legs.continued(before, 7, CallConfig(**call), flags)) == after
