"""What a user does: train the default, resume it, export it, and play the shipped weights."""

import time
from pathlib import Path

import numpy as np

import boardrl_jax as brl
from benchmarks.device.plan import Plan, Results
from boardrl_jax.apps import cli
from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.runs.storage.metrics import read_rows

_RESUMED_ITERATIONS = 2


def train(plan: Plan) -> Results:
    began = time.monotonic()
    run = brl.train("alphazero", game=plan.game, minutes=plan.minutes, out=_run(plan))
    yield "seconds", round(time.monotonic() - began)
    yield "iterations", run.iterations
    yield "games", run.games
    yield "first row", run.metrics[0]
    yield "last row", run.metrics[-1]


def resume(plan: Plan) -> Results:
    metrics = RunFolder(_run(plan)).metrics
    before = [row["iteration"] for row in read_rows(metrics)]
    wanted = before[-1] + _RESUMED_ITERATIONS
    run = brl.train("alphazero", out=_run(plan), iterations=wanted, evaluation={"every": 0})
    yield "iterations", run.iterations
    if [row["iteration"] for row in run.metrics] != list(range(before[0], wanted + 1)):
        raise AssertionError("the run did not go on from where it had stopped")


def export(plan: Plan) -> Results:
    """The file must play with NumPy."""
    _command("export", _run(plan), _exported(plan))
    model = brl.load(_exported(plan))
    policy, value = model.evaluate(model.game.init())
    yield "bytes", _exported(plan).stat().st_size
    yield "value of the start", value
    np.testing.assert_allclose(policy.sum(), 1, atol=1e-3)


def match(plan: Plan) -> Results:
    book = plan.openings or Path(plan.folder) / "openings.txt"
    if not plan.openings:
        judge, count = f"{plan.rival}:sims=0", plan.match_games // 2
        _command("openings", judge, "--game", plan.game, "--count", count, "--out", book)
    ours, theirs = (f"{weights}:sims={plan.sims}" for weights in (_exported(plan), plan.rival))
    result = brl.arena.match(plan.game, ours, theirs, games=plan.match_games, openings=book)
    yield f"score against {theirs}", result.score
    yield "95% interval", result.ci95
    yield "won, drawn, lost", (result.wins, result.draws, result.losses)


def _run(plan: Plan) -> Path:
    return Path(plan.folder) / "run"


def _exported(plan: Plan) -> Path:
    return Path(plan.folder) / "trained.npz"


def _command(*arguments: object) -> None:
    if code := cli.main(list(map(str, arguments))):
        raise RuntimeError(f"boardrl {arguments[0]} ended with code {code}")
