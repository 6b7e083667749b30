"""`best.npz` gives way only to weights that hold their own against it."""

import shutil

import pytest

import train
from boardrl_jax.formats import reference, weights
from tests.support import assert_same

SMALL = {
    "game": "tictactoe",
    "parallel_games": 8,
    "plies": 4,
    "buffer_size": 96,
    "batch_size": 16,
    "updates": 2,
    "search": {"simulations": 4},
    "tree": False,
    "evaluation": {"opponent": "random"},
}
RUINOUS = {"learning_rate": 6.0, "schedule": {"warmup": 0}}


def best(folder):
    return weights.load(folder / "best.npz").params


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    train.run("alphazero", out=folder, init="reference", iterations=2, **SMALL)
    return folder


def test_ruined_weights_do_not_replace_those_of_an_earlier_call(good, tmp_path):
    folder = shutil.copytree(good, tmp_path / "run")
    assert_same(best(folder), weights.load(folder).params)
    ruined = train.run("alphazero", out=folder, iterations=4, **RUINOUS)
    assert ruined.match.score < 0.8
    assert_same(best(folder), best(good))


def test_ruined_weights_do_not_replace_those_of_init(tmp_path):
    train.run("alphazero", out=tmp_path, init="reference", iterations=2, **SMALL | RUINOUS)
    assert_same(best(tmp_path), reference.load("reference", "tictactoe").params)


def test_there_are_none_until_the_score_is_high_enough(tmp_path):
    evaluation = {"opponent": "perfect", "best_above": 0.9}
    flags = SMALL | {"evaluation": evaluation, "init": None}
    train.run("alphazero", out=tmp_path, iterations=0, **flags)
    assert not (tmp_path / "best.npz").exists()
    train.run("alphazero", out=tmp_path, iterations=0, evaluation={"best_above": 0.01})
    assert_same(best(tmp_path), weights.load(tmp_path).params)


def test_a_file_that_is_not_the_runs_is_set_aside(good, tmp_path, capsys):
    folder = shutil.copytree(good, tmp_path / "run")
    (folder / "best.npz").write_text("my notes")
    train.run("alphazero", out=folder, iterations=2)
    assert "kept as not-best-1.npz" in capsys.readouterr().err
    assert (folder / "not-best-1.npz").read_text() == "my notes"
    assert_same(best(folder), weights.load(folder).params)
