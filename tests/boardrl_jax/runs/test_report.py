import json

import numpy as np
import pytest

from boardrl_jax.apps import cli
from boardrl_jax.runs.reports import report
from boardrl_jax.runs.storage import metrics


def test_a_report_is_one_page_also_while_a_row_is_half_written(stored_run):
    config = json.loads((stored_run / "config.json").read_text())
    config["run"]["evaluation"]["opponent"] = "<script>$x^$"
    (stored_run / "config.json").write_text(json.dumps(config), encoding="utf-16")
    last = metrics.read_rows(stored_run / "metrics.jsonl")[-1]
    with (stored_run / "metrics.jsonl").open("a") as file:
        file.write(json.dumps(last | {"score": 0.5, "score_ci95": [0.4, 0.6]}) + '\n{"iterat')
    assert cli.main(["report", str(stored_run)]) == 0
    page = (stored_run / "report.html").read_text()
    for text in ("Losses", "Entropy", "Game length", "How games ended", "&lt;script&gt;$x^$"):
        assert text in page
    assert "<script" not in page and "No match yet" not in page and "mathdefault" not in page


@pytest.mark.parametrize("rows", [[], [{"iteration": 1, "loss": 0, "games": 0, "epsilon": "x"}]])
def test_a_run_that_has_hardly_begun_has_a_report(rows):
    assert b"No match yet" in report.render(report.Run("dqn", "random", rows), "svg")


def test_rows_with_no_finished_game_do_not_pull_a_mean_down():
    rows = [{"seconds": 60 * n, "games": n % 2, "game_length": 30 * (n % 2)} for n in range(1000)]
    run = report.Run("", "", rows)
    minutes, lengths = run.curve(run.column("game_length"), run.column("games"))
    assert len(minutes) <= 80 and (np.diff(minutes) > 0).all() and (lengths == 30).all()
