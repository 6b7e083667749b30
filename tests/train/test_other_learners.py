"""The commands of DQN, tabular TD and linear Q. The host loop's own cases are AlphaZero's."""

import shlex
from xml.etree import ElementTree

import numpy as np
import pytest

from boardrl_jax import inference
from boardrl_jax.apps import cli
from boardrl_jax.arena import heat_map
from boardrl_jax.formats import weights
from boardrl_jax.search.play_style import PlayStyle
from tests.support import FIXTURES, assert_refused, assert_same, metrics_rows, run_python
from train import alphazero, dqn, linear_q, td, td_experiment

TINY = {
    dqn: "--game tictactoe --opponent perfect --parallel-games 8 --buffer-size 96 --batch-size 16 "
    "--network.blocks 1 --updates 2 --evaluation.every 0",
    td: "--parallel-games 16 --rounds 10 --evaluation.every 1 --evaluation.games 8",
    linear_q: "--game halma:size=5,pieces=4 --preset classic --parallel-games 8 "
    "--evaluation.every 0",
}


def train(command, folder, *flags):
    return command.main([*shlex.split(TINY[command]), "--out", str(folder), *map(str, flags)])


@pytest.mark.parametrize("command", TINY, ids=lambda command: command.__name__)
def test_a_run_resumes_exactly_exports_and_plays(command, tmp_path, capsys):
    whole, paused, file = tmp_path / "whole", tmp_path / "paused", tmp_path / "out.npz"
    assert train(command, whole, "--iterations", 2) == 0
    assert train(command, paused, "--iterations", 1) == 0
    halfway = weights.load(paused).params
    assert command.main(["--out", str(paused), "--iterations", "2"]) == 0
    assert ("share_in_goal          2000" in capsys.readouterr().out) == (command is linear_q)
    assert metrics_rows(paused) == metrics_rows(whole)
    assert_same(weights.load(paused).params, weights.load(whole).params)
    with pytest.raises(AssertionError):
        assert_same(weights.load(paused).params, halfway)

    assert cli.main(["export", str(paused), str(file)]) == 0
    model = inference.load(file)
    start = model.game.init()
    assert all(model.game.legal_mask(start)[model.best_move(start, sims)] for sims in (0, 9))
    assert cli.main(["arena", "--game", model.game.spec, str(file), "random", "--games", "8"]) == 0

    assert (
        train(command, tmp_path / "new", "--init", file, "--iterations", 0, "--evaluation.every", 0)
        == 0
    )
    assert_same(weights.load(tmp_path / "new").params, weights.load(file).params)
    assert_refused(capsys, alphazero.main(["--out", str(paused)]), "is a run of")


def test_td_learns_on_two_devices_and_resumes_on_one(tmp_path, forked):
    flags = [*TINY[td].split(), "--evaluation.every", 0, "--out", tmp_path, "--iterations", 1]
    out, _ = run_python("-m", "train.td", *flags, prefix=forked, JAX_NUM_CPU_DEVICES="2")
    assert "(2 cpu)" in out and np.abs(weights.load(tmp_path).params["table/w"]).max() > 0.1
    assert train(td, tmp_path, "--iterations", 2) == 0
    assert [row["total_games"] for row in metrics_rows(tmp_path)] == [160, 320]


def test_classic_halma_dqn_runs_on_two_devices(tmp_path, forked):
    flags = "--game halma:size=5,pieces=4 --preset classic --updates 2 --evaluation.every 0"
    arguments = *flags.split(), "--out", tmp_path, "--iterations", 3
    run_python("-m", "train.dqn", *arguments, prefix=forked, JAX_NUM_CPU_DEVICES="2")
    last = metrics_rows(tmp_path)[-1]
    assert last["updates"] == 6 and last["total_games"] > 0 and last["illegal_moves"] == 0
    assert weights.load(tmp_path).style == PlayStyle(searches=False, undoes=False, endgame_depth=2)


@pytest.mark.parametrize(
    ("command", "flags", "fragments"),
    [
        (td, "--game gomoku", ["only tictactoe", "train.alphazero"]),
        (td, "--game hive --preset classic", ["only tictactoe"]),
        (td, f"--init {FIXTURES / 'tictactoe.npz'}", ["td cannot train", "train.alphazero"]),
        (td, "--learning-rate 2", ["learning_rate must be"]),
        (linear_q, "--game gomoku", ["--game=halma", "train.dqn"]),
        (linear_q, "--opponent perfect", ["only tictactoe"]),
        (dqn, "--preset classic", ["hive and halma"]),
        (dqn, "--opponent nobody", ["unknown agent"]),
        (dqn, "--shaping", ["no shaped reward"]),
        (dqn, "--no-undo", ["undo"]),
        (dqn, "--endgame-depth 2", ["endgame"]),
        (dqn, "--dropout 0.5", ["no dropout"]),
        (dqn, "--epsilon.favour 0.5", ["favours no moves"]),
        (dqn, "--network.kind dense_q", ["hive and halma"]),
        (dqn, "--network.kind table", ["train.td"]),
        (dqn, "--game hive --network.kind conv_q", ["dense_q"]),
        (dqn, "--buffer-size 100 --batch-size 512", ["never fills"]),
        (dqn, "--buffer-size 512 --batch-size 512", ["--buffer-size to"]),
        (alphazero, "--game hive --network.kind dense_q", ["train.dqn"]),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(tmp_path, capsys, command, flags, fragments):
    code = command.main([*shlex.split(flags), "--out", str(tmp_path / "run")])
    assert_refused(capsys, code, *fragments)
    assert not list(tmp_path.iterdir())


def test_the_experiment_prints_and_draws_its_matrix(tmp_path, capsys):
    flags = ["--game", "tictactoe", "--training", "0", "20000", "--games", "200"]
    assert td_experiment.main([*flags, "--out", str(tmp_path / "map.svg")]) == 0
    rows = [line.replace("/", " ").split() for line in capsys.readouterr().out.splitlines()[2:4]]
    assert [row[0] for row in rows] == ["0", "20,000"]
    first, second = np.array([row[1:] for row in rows], float).reshape(2, 2, 2).transpose(2, 0, 1)
    assert first[1, 0] > 0.9 > first[0, 0] > 0.5 > first[0, 1] and second[0, 1] > 0.5
    assert first[1, 1] == second[1, 1] == 0
    texts = [node.text for node in ElementTree.parse(tmp_path / "map.svg").iter()]
    assert f"{first[0, 0]:.2f}" in texts and "20,000" in texts
    assert_refused(capsys, td_experiment.main(["--out", "map.png"]), ".svg")
    assert_refused(capsys, td_experiment.main(["--game", "gomoku"]), "only tictactoe")


def test_names_stay_text_in_a_heat_map():
    name = '<b>&"'
    picture = heat_map.svg(name, [name], (name, name), {name: np.ones((1, 1))})
    assert [node.text for node in ElementTree.fromstring(picture).iter()].count(name) == 6


def test_a_long_name_is_numbered_in_a_heat_map_and_stays_text():
    name = '<script>&"'
    picture = heat_map.svg(name, [name], (name, name), {name: np.ones((1, 1))})
    texts = [node.text for node in ElementTree.fromstring(picture).iter()]
    assert (texts.count(name), texts.count(f"{name} (1)"), texts.count("1")) == (4, 1, 1)
