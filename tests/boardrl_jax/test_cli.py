import json
import os

import numpy as np
import pytest

from boardrl_jax.apps import cli
from boardrl_jax.formats import weights
from tests.support import FIXTURES, assert_refused, run_python

WEIGHTS = str(FIXTURES / "tictactoe.npz")


def test_the_command_prints_one_json_object():
    command = ["arena", "--game", "tictactoe", "reference:sims=0", "random", "--games", "40"]
    out, err = run_python("-m", "boardrl_jax", *command, "--json")
    result = json.loads(out)
    promised = {"games", "wins", "draws", "losses", "score", "ci95", "distinct_games"}
    tournament = {"game", "agents", "win_rates", "scores", "matches"}
    assert (
        set(result)
        == promised | {"by_seat", "faults", "overruns", "move_limits", "sprt"} | tournament
    )
    assert result["ci95"][1] >= result["score"] >= result["ci95"][0] > 0.5 and not err


@pytest.mark.parametrize(
    ("arguments", "fragments"),
    [
        ("arena --game gomoku randon mcts", ["Did you mean 'random'"]),
        ("arena --game gomoku random mcts:sim=4", ["Did you mean 'sims'"]),
        ("arena --game gomoku random mcts:sims=0", ["sims must be"]),
        ("arena --game gomoku random no/such.npz", ["no weights at"]),
        ("arena --game gomoku random WEIGHTS", ["tictactoe:size=3", "gomoku:size=8"]),
        ("arena --game gomoku random random --games 0", ["number of games"]),
        ("arena --game gomoku random random --games x", ["--games"]),
        ("arena --game gomoku random random --seed -1", ["seed"]),
        ("arena --game gomoku random random --sed 1", ["Did you mean --seed"]),
        ("arena --game tictactoe random random --opening-plies 9", ["open with fewer"]),
        ("arena --game gomoku random", ["two agents"]),
        ("arena random random", ["--game"]),
        ("arena --game gomoku random random --history", ["run folder"]),
        ("arena --game gomoku random random --csv out.txt", [".csv"]),
        ("arena --game gomoku random random --save out.txt", [".jsonl"]),
        ("arena --game gomoku random uhp:sh", ["plays hive"]),
        ("arena --game tictactoe random gomocup:sh", ["k=5"]),
        ("arena --game hive random uhp:no-such-engine", ["no program 'no-such-engine'"]),
        ("arena --game hive random uhp:sh:secs=1", ["Did you mean 'seconds'"]),
        ("accuracy --game tictactoe human", ["only in boardrl play and arena"]),
        ("play uhp:sh", ["only in boardrl arena"]),
        ("play --game hive WEIGHTS", ["tictactoe:size=3", "hive"]),
        ("play --seat third", ["--seat"]),
        ("play mcts --seconds 1", ["clock"]),
        ("export WEIGHTS out.npz --best", ["run folder"]),
        ("play --seconds 0", ["--seconds"]),
        ("engine gtp", ["gtp"]),
        ("engine uhp --agent WEIGHTS", ["tictactoe:size=3", "hive"]),
        ("engine gomocup --agent mcts", ["clock"]),
        ("serve nowhere.npz", ["no weights at"]),
        ("serve --port 70000", ["--port"]),
        ("report nowhere", ["not a run folder"]),
        ("replay nowhere.pgn", ["nowhere.pgn", "No such file"]),
        ("replay WEIGHTS", ["no known record"]),
        ("export WEIGHTS out.npz --int8", [".onnx"]),
        ("arenna", ["Did you mean 'arena'"]),
        ("export nowhere out.npz", ["no weights at"]),
        ("export WEIGHTS out.txt", [".npz"]),
        ("import nowhere.model out.npz", ["no file"]),
        ("import WEIGHTS out.npz", ["not a classic"]),
    ],
)
def test_bad_commands_are_refused(capsys, monkeypatch, tmp_path, arguments, fragments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())  # An engine limits its threads.
    code = cli.main([WEIGHTS if word == "WEIGHTS" else word for word in arguments.split()])
    assert_refused(capsys, code, *fragments)
    assert not list(tmp_path.iterdir())


def test_export_writes_a_runs_weights(tmp_path, stored_run):
    assert cli.main(["export", str(stored_run), f"{tmp_path}/new/out.npz"]) == 0
    exported, original = (weights.load(p) for p in (tmp_path / "new/out.npz", stored_run))
    np.testing.assert_equal(exported.params, original.params)


def test_games_are_listed_by_their_specs(capsys):
    assert cli.main(["games"]) == 0
    words = capsys.readouterr().out.split()
    assert "gomoku:size=8,k=5,exact=false" in words
    assert "hive:expansions=,repetition=true,max_plies=300" in words


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from boardrl_jax.apps import cli; cli.main(['--help']); print(*sys.modules)"
    )
    words = set(run_python("-c", script)[0].split())
    assert {"arena", "play", "serve", "replay", "report", "engine"} <= words
    assert not words & {"numpy", "jax", "tyro"}


@pytest.mark.smoke
def test_a_second_start_takes_its_programs_from_the_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR")
    monkeypatch.delenv("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS")
    command = ["-m", "boardrl_jax", "arena", "--game", "tictactoe", "random", "random"]
    environment = {"XDG_CACHE_HOME": str(tmp_path), "JAX_LOG_COMPILES": "1"}
    first, second = (run_python(*command, **environment) for _ in range(2))
    hit = "Persistent compilation cache hit for 'jit__advance_shares'"
    assert hit not in first[1] and hit in second[1] and first[0] == second[0]
    assert list((tmp_path / "boardrl" / "jax").iterdir())


def test_a_missing_extra_is_named(capsys, monkeypatch, stored_run):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert_refused(capsys, cli.main(["report", str(stored_run)]), "matplotlib", ".[plots]")
