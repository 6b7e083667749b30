"""A run's metrics as one page of plots. It only reads, so the run may be going."""

import dataclasses
import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from boardrl_jax.runs.reports import pages
from boardrl_jax.runs.storage import closing, metrics
from boardrl_jax.runs.storage.closing import Closing
from boardrl_jax.runs.storage.folder import RunFolder
from games.records.text import printable

_MOST_POINTS = 80  # Longer runs are averaged down to this.
_ENDINGS = {"first_wins": "First won", "second_wins": "Second won", "draws": "Drawn"}


@dataclasses.dataclass(frozen=True)
class Run:
    title: str
    opponent: str
    rows: list[metrics.Row]
    closing: Closing | None = None  # the match at the end of the latest call

    @property
    def summary(self) -> str:
        if not self.rows:
            return f"{self.title}: no iteration has ended yet"
        games, minutes = np.nansum(self.column("games")), self.minutes[-1]
        counts = f"{len(self.rows):,} iterations"
        if self.has("games"):
            counts += f", {games:,.0f} games"
        return f"{self.title}: {counts}, {minutes:.1f} minutes"

    @property
    def headline(self) -> str:
        return self.summary + (f"\nClosing match: {self.closing.text}" if self.closing else "")

    @property
    def minutes(self) -> np.ndarray:
        return self.column("seconds") / 60

    def column(self, name: str) -> np.ndarray:
        """Gives one metric of each row, with NaN in those that lack it."""
        return np.array([_number(row.get(name)) for row in self.rows])

    def has(self, name: str) -> bool:
        return not np.isnan(self.column(name)).all()

    def curve(self, values: np.ndarray, weights: np.ndarray | float = 1.0) -> list[np.ndarray]:
        """Minutes and weighted means, over runs of rows."""
        weights = np.nan_to_num(np.where(np.isnan(values), 0, weights))
        starts = np.arange(0, len(values), math.ceil(len(values) / _MOST_POINTS))
        totals = np.add.reduceat(weights, starts)
        sums = (np.add.reduceat(np.nan_to_num(x) * weights, starts) for x in (self.minutes, values))
        return [x[totals > 0] / totals[totals > 0] for x in sums]


def read(path: Path) -> Run:
    folder = RunFolder(path)
    learner, run, *_ = folder.read_outline()
    title = printable(f"{learner} on {run.game}")
    rows, last = metrics.read_rows(folder.metrics), closing.read(folder.closing)
    if last:  # Its results count as one more match, unless the run has gone back since.
        rows = [
            last.row | row if row["iteration"] == last.row["iteration"] else row for row in rows
        ]
    is_current = last and rows and rows[-1]["iteration"] == last.row["iteration"]
    return Run(title, printable(run.evaluation.opponent), rows, last if is_current else None)


def render(run: Run, kind: str, refresh_seconds: int = 0) -> bytes:
    return pages.render(lambda: _figure(run), run.title, kind, refresh_seconds)


def _figure(run: Run) -> Figure:
    figure = Figure((13, 10), layout="constrained")
    figure.suptitle(run.headline, fontsize="large")
    mosaic = figure.subplot_mosaic("aaabbb;ccddee;ffffgg", sharex=True)
    rating, strength, losses, entropy, length, endings, speed = mosaic.values()
    games = run.column("games")
    rating.set(title="Elo against its earlier selves", ylabel="With its 95% interval")
    _matches(rating, run, "elo")
    strength.set(title=f"Score against {run.opponent[-40:]}", ylim=(0, 1.02))
    _matches(strength, run, "score")
    parts = [name for name in ("policy_loss", "value_loss", "extra_loss") if run.has(name)]
    _lines(losses, run, "Losses", parts or ["loss"])
    drawn = np.concatenate([[], *(line.get_ydata() for line in losses.lines)])
    if len(drawn) and 0 < 10 * drawn.min() < drawn.max():  # In a narrower range it has no labels.
        losses.set_yscale("log")
        losses.yaxis.set_major_formatter("{x:g}")
        losses.yaxis.set_minor_formatter("")
    if run.has("epsilon"):  # A learner of Q has no policy: it explores by chance.
        _lines(entropy, run, "Exploration (epsilon)", ["epsilon"])
    else:
        _lines(entropy, run, "Entropy of the policy (nats)", ["entropy"])
    if run.has("positions"):  # Imitation plays no games.
        _lines(length, run, "Loss, learnt and held out", ["loss", "held_out_loss"])
        _lines(endings, run, "Held-out move accuracy", ["held_out_accuracy"])
        _lines(speed, run, "Positions a second", ["positions_per_second"])
    else:
        _lines(length, run, "Game length (plies)", ["game_length"], games)
        _endings(endings, run, games)
        _lines(speed, run, "Games a second", ["games_per_second"])
    for axes in (endings, speed):
        axes.set_xlabel("Minutes of training")
        axes.locator_params("x", nbins=5)
    return figure


def _matches(axes: Axes, run: Run, name: str) -> None:
    (played,) = np.nonzero(~np.isnan(run.column(name)))
    if not len(played):
        _note(axes, "No match yet" if name == "score" else "Not rated yet")
        return
    minutes, values = run.minutes[played], run.column(name)[played]
    axes.plot(minutes, values, marker="o")
    low, high = zip(*(_interval(run.rows[row].get(f"{name}_ci95")) for row in played), strict=True)
    axes.vlines(minutes, low, high, alpha=0.5)
    if run.closing and name in run.closing.row:
        axes.plot(minutes[-1], values[-1], "D", markersize=8, label="Closing match")
        axes.legend(loc="lower right")


def _lines(
    axes: Axes, run: Run, title: str, names: list[str], weights: np.ndarray | float = 1.0
) -> None:
    axes.set_title(title)
    if not any(map(run.has, names)):
        _note(axes, "Not logged")
    for name in filter(run.has, names):
        minutes, values = run.curve(run.column(name), weights)
        marker = "." if len(values) < 20 else ""
        axes.plot(minutes, values, label=name.replace("_", " "), marker=marker)
    if len(names) > 1:
        axes.legend()


def _endings(axes: Axes, run: Run, games: np.ndarray) -> None:
    axes.set(title="How games ended", ylim=(0, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if not np.nansum(games):
        _note(axes, "No game has ended yet")
        return

    def share(name: str) -> list[np.ndarray]:
        return run.curve(np.nan_to_num(run.column(name)) / np.maximum(games, 1), games)

    minutes, shares = zip(*map(share, _ENDINGS), strict=True)
    colours = ["#7ba7d7", "#f2b077", "#d5d5d5"]
    axes.stackplot(minutes[0], shares, labels=list(_ENDINGS.values()), colors=colours)
    if np.nansum(run.column("move_limits")):
        axes.plot(*share("move_limits"), color="black", linewidth=1, label="At the move limit")
    axes.legend(loc="lower left", frameon=True, fontsize="small")


def _note(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", color="gray", transform=axes.transAxes)


def _interval(value: object) -> list[float]:
    return [*map(_number, value)] if isinstance(value, list) and len(value) == 2 else [math.nan] * 2


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else math.nan
