import csv
import io
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import games
from boardrl_jax import arena
from boardrl_jax.apps import cli
from boardrl_jax.arena import elo
from boardrl_jax.formats import snapshots
from games import records
from games.records import reading
from tests.support import FIXTURES

NAMES = ["=1+1 <b>", "mine", "perfect"]
WEIGHTS = FIXTURES / "tictactoe.npz"


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    file, progress = tmp_path_factory.mktemp("games") / "games.jsonl", []
    agents = dict(zip(NAMES, ["random", f"{WEIGHTS}:sims=0", "perfect"], strict=True))
    result = arena.tournament("tictactoe", agents, games=40, save=file, on_progress=progress.append)
    assert progress == sorted(progress) and progress[-1] == 120
    return result, file


def test_a_pair_plays_the_match_that_it_would_play_alone(played):
    assert played[0].matches[0, 2] == arena.match("tictactoe", "random", "perfect", games=40)


def test_the_matrix_by_seat_agrees_with_the_saved_games(played):
    result, file = played
    wins = np.zeros((2, 3, 3))
    for line in file.read_bytes().splitlines():
        record = reading.parse(line)[0]
        first, second = map(NAMES.index, record.players)
        wins[0, first, second] += record.result == "first"
        wins[1, second, first] += record.result == "second"
    assert wins[0, 2, 0] > wins[1, 2, 0] > 0
    np.testing.assert_array_equal(np.nan_to_num(result.win_rates), wins / 20)
    np.testing.assert_allclose(np.nan_to_num(result.scores + result.scores.T), 1 - np.eye(3))


def test_every_form_keeps_the_names_as_text(played):
    result = played[0]
    whole = json.loads(result.json(), parse_constant=pytest.fail)
    assert [agent["name"] for agent in whole["agents"]] == NAMES and "wins" not in whole
    assert whole["agents"][0]["elo_ci95"][1] < whole["agents"][2]["elo"]
    rows = list(csv.DictReader(io.StringIO(result.csv())))
    assert len(rows) == 12 and rows[0]["agent"] == "'=1+1 <b>"
    assert int(rows[3]["wins"]) == result.matches[0, 2].by_seat[1][0]
    assert NAMES[0] in "".join(ElementTree.fromstring(result.svg()).itertext())
    rank = sum(elo > result.elo[0] for elo in result.elo)
    assert NAMES[0] in str(result).splitlines()[1 + rank]


def test_elo_is_the_usual_scale_and_finite_for_a_clean_sweep():
    ratings, _ = elo.ratings(np.array([[0, 1e6], [1e5, 0]]))
    np.testing.assert_allclose(ratings, [200, -200], atol=0.01)
    ratings, margins = elo.ratings(np.triu(np.full((30, 30), 1e6), 1))
    assert np.isfinite([ratings, margins]).all() and (np.diff(ratings) < 0).all()


def test_elo_intervals_hold_the_truth_about_19_times_in_20():
    rng, truth = np.random.default_rng(0), np.array([-100, 0, 0, 100])
    odds, held = 1 / (1 + 10 ** ((truth - truth[:, None]) / 400)), []
    for _ in range(500):
        wins = np.triu(rng.binomial(50, odds), 1)
        ratings, margins = elo.ratings(wins + np.tril(50 - wins.T, -1))
        held += list(abs(ratings - truth) < margins)
    assert 0.93 < np.mean(held) < 0.97


@pytest.mark.parametrize(("last", "most_written"), [(12, 12), (100, 32), (100_000, 92)])
def test_snapshots_stay_few_and_spread_and_follow_a_rewind(tmp_path, last, most_written):
    (tmp_path / snapshots.FOLDER).mkdir()
    taken = [n for n in range(last + 1) if snapshots.is_due(n, 12) or n == last]
    for iteration in taken:
        snapshots.add(tmp_path, iteration, lambda file: file.touch(), most=12)
    kept = list(snapshots.of(tmp_path))
    assert len(kept) == 12 and (kept[0], kept[-1]) == (1, last) and max(np.diff(kept)) <= last / 4
    assert kept[2] <= max(last / 15, 3) and len(taken) <= most_written
    snapshots.rewind(tmp_path, kept[5])
    assert list(snapshots.of(tmp_path)) == kept[:6]


def test_a_lone_run_plays_its_history(capsys, monkeypatch, stored_run):
    monkeypatch.chdir(stored_run.parent)
    second = snapshots.of(stored_run)[2]
    shutil.copy(WEIGHTS, second.rename(second.with_stem("0000020")))
    files = ["--csv", "out/a.csv", "--svg", "out/a.svg"]
    assert cli.main(["arena", "run", "--games", "40", "--json", *files]) == 0
    whole = json.loads(capsys.readouterr().out)
    assert [agent["name"] for agent in whole["agents"]] == ["run@1", "run@20"]
    assert whole["games"] == 40 and len(list(stored_run.with_name("out").iterdir())) == 2


def test_games_are_added_to_a_file_and_no_other_file_is_touched(tmp_path, stored_run):
    file = tmp_path / "games.jsonl"
    file.write_text((FIXTURES / "games-1.jsonl").read_text().rstrip(), encoding="utf-16")
    arena.match("tictactoe", "random", "random", games=40, save=file)
    assert reading.read_counted(file)[1] == 42
    assert records.read(file, 3).players == ("random", "random #2")
    before = shutil.copy(stored_run / "metrics.jsonl", tmp_path / "copy")
    with pytest.raises(games.InputError, match="other than games"):
        arena.match("tictactoe", "random", "random", save=stored_run / "metrics.jsonl")
    assert before.read_bytes() == (stored_run / "metrics.jsonl").read_bytes()


def test_a_person_can_take_part(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("resign\nquit\n"))
    result = arena.match("tictactoe", "human", "random", games=40)
    assert result.games == result.losses == 2
    assert [fault.cause for fault in result.faults] == ["resigned", "left"]


def test_a_file_never_grows_past_what_can_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 3000)
    for _ in range(2):
        arena.match("tictactoe", "random", "random", games=40, save=tmp_path / "games.jsonl")
    assert (tmp_path / "games-3.jsonl").exists()
    assert sum(reading.read_counted(file)[1] for file in tmp_path.iterdir()) == 80
