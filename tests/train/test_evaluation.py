"""A run's Elo, its openings and its closing match."""

import json
import types

import train
from boardrl_jax.apps import cli
from boardrl_jax.arena import schedule
from boardrl_jax.formats import reference, weights
from boardrl_jax.runs.config import EvaluationConfig
from boardrl_jax.runs.evaluation import Evaluation, Rival
from boardrl_jax.runs.storage import closing
from tests.support import FIXTURES

EVALUATION = {"every": 2, "opponent": "random", "games": 40}


def test_elo_counts_from_the_first_weights_and_reaches_the_display_and_report(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("boardrl_jax.runs.reports.display._SECONDS_BETWEEN_LINES", 0)
    run = train.run(
        "td", out=tmp_path, iterations=9, parallel_games=64, rounds=40, evaluation=EVALUATION
    )
    rated = [row for row in run.metrics if "elo" in row]
    assert [row["iteration"] for row in rated] == [2, 4, 6, 8]
    assert rated[-1]["elo_ci95"][0] > 50
    assert f"Elo {rated[-1]['elo']:+.0f}" in capsys.readouterr().out

    assert json.loads((tmp_path / "closing.json").read_text())["score"] == run.match.score
    assert cli.main(["report", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text()
    assert f"Closing match: against random, with no search it scores {run.match}" in page
    assert "Elo against its earlier selves" in page


def test_a_slight_leaning_of_a_flat_policy_is_worth_little_elo():
    """As after a run's first iteration. By their likeliest moves, one would lose nearly always."""
    shipped = reference.load("reference", "tictactoe")
    learner = types.SimpleNamespace(weights=lambda x: weights.Weights(shipped.network, x))
    evaluation = Evaluation(shipped.game, EvaluationConfig(opponent="random", games=100), seed=0)

    def leaning(scale):
        return shipped.params | {"policy/w": scale * shipped.params["policy/w"]}

    def elo(ours, theirs):
        rivals = [Rival(0, 0.0, 0.0, leaning(theirs))]
        return evaluation.of(learner, leaning(ours), 1, None, rivals, lambda _: True).rating.elo

    assert abs(elo(-1e-3, 1e-3)) < 100 and elo(-1, 1) < -300


def test_a_runs_matches_start_from_its_book(tmp_path, monkeypatch):
    play, books = schedule.Schedule.play, []
    monkeypatch.setattr(
        schedule.Schedule, "play", lambda x, *y: books.append(x.book) or play(x, *y)
    )
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.txt").write_text("b2 a1 c3")
    train.run(
        "td",
        out="run",
        iterations=1,
        parallel_games=64,
        rounds=40,
        evaluation=EVALUATION | {"openings": "book.txt", "opening_plies": 2},
    )
    monkeypatch.chdir(tmp_path / "run")
    train.run("td", out=".", iterations=2)
    assert len(books) == 5 and all(book == [[4, 0]] for book in books)


def test_a_closing_match_of_format_1_reads_and_a_damaged_one_is_left_out(tmp_path):
    stored = closing.read(FIXTURES / "closing-1.json")
    assert stored.row["elo"] == 412.5 and stored.text.startswith("against random")
    (tmp_path / "closing.json").write_text('{"format": 1, "te')
    assert closing.read(tmp_path / "closing.json") is None
