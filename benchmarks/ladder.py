"""Strength against minutes of training, with the levels of outside engines drawn across it.

The default command runs once for each number of minutes. Each run and each engine plays the longest
run, and the picture gives the Elo difference that follows from that score. $BOARDRL_RAPFI and
$BOARDRL_NOKAMUTE name the two programs.
"""

import math
import os
import shlex
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tyro
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.matches import MATCH_SEED, Outcome, kept_match
from benchmarks.training import train
from boardrl_jax.core import cores

SIMULATIONS = 100


class Ladder(NamedTuple):
    title: str
    game: str
    minutes: tuple[float, ...]
    engine: str
    spec: str  # with places for the program and the effort
    rung: str  # with a place for the effort
    efforts: tuple[int, ...]
    games: int  # against the engine. The runs play each other twice as often


LADDERS = {
    "gomoku15": Ladder(
        "Gomoku 15x15",
        "gomoku:size=15",
        (3, 20, 120),
        "Rapfi",
        "gomocup:{}:nodes={}",
        "{:,} nodes",
        (3000, 10_000, 30_000),
        games=100,
    ),
    "hive": Ladder(
        "Hive with all expansions",
        "hive:expansions=MLP",
        (3, 20),
        "nokamute",
        "uhp:{} --num-threads=1 uhp:depth={}",
        "depth {}",
        (3, 4),
        games=40,
    ),
}


def main(
    names: tuple[str, ...] = tuple(LADDERS),
    seed: int = 0,
    games: int | None = None,
    match_seed: int = MATCH_SEED,
    picture: Path = Path("docs/learning-curve.svg"),
    out: Path | None = None,
) -> None:
    """Run it on one core, with `taskset`.

    Args:
        names: The games to measure.
        seed: The training seed.
        games: Games against each level of an engine, by default 100 at Gomoku and 40 at Hive.
        match_seed: Chooses the openings.
        picture: Where the plot goes.
        out: Keeps the runs and the results here. What is already there is not done again.
    """
    cores.make_devices()
    figure = Figure((1.2 + 4.8 * len(names), 3.6), layout="constrained")
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    with tempfile.TemporaryDirectory() as scratch:
        for axes, name in zip(panels, names, strict=True):
            home = (out or Path(scratch)).resolve() / f"{name}-seed{seed}"
            _draw(axes, name, *_measure(name, home, seed, games or LADDERS[name].games, match_seed))
    panels[0].set_ylabel("Elo, from the longest run")
    figure.savefig(picture, metadata={"Date": None} if picture.suffix == ".svg" else None)


def _measure(
    name: str, home: Path, seed: int, games: int, match_seed: int
) -> tuple[dict[float, Outcome | None], dict[str, Outcome]]:
    """The longest run's results against the others by their minutes, and against each rung."""
    ladder = LADDERS[name]
    runs = {x: train(home / f"{x:g}-minutes", ladder.game, seed, x) for x in ladder.minutes}
    *shorter, longest = runs

    def against(label: str, opponent: str, games: int = games) -> Outcome:
        players = f"{runs[longest]}:sims={SIMULATIONS}", opponent
        return kept_match(home / label, ladder.game, *players, games=games, seed=match_seed)

    curve = {x: against(runs[x].name, f"{runs[x]}:sims={SIMULATIONS}", 2 * games) for x in shorter}
    variable, rungs = f"BOARDRL_{ladder.engine.upper()}", {}
    if program := shutil.which(os.environ.get(variable, "")):
        for effort in ladder.efforts:
            label = f"{ladder.engine}, {ladder.rung.format(effort)}"
            rungs[label] = against(label, ladder.spec.format(shlex.quote(program), effort))
    else:
        print(f"Skipping {ladder.engine}: set {variable} to the path of its program.")
    return {**curve, longest: None}, rungs


def _draw(
    axes: Axes, name: str, curve: dict[float, Outcome | None], rungs: dict[str, Outcome]
) -> None:
    elos, highs, lows = np.array([_behind(x) if x else [0, 0, 0] for x in curve.values()]).T
    axes.plot([*curve], elos, "o-", color="#0b5cad")
    axes.vlines([*curve], lows, highs, color="#0b5cad", alpha=0.5)
    for label, outcome in rungs.items():
        level, high, low = _behind(outcome)
        axes.axhline(level, color="#d1731a", linewidth=1)
        axes.axhspan(low, high, color="#d1731a", alpha=0.07, linewidth=0)
        edge = axes.get_yaxis_transform()
        axes.annotate(label, (0.01, level), (0, 3), edge, "offset points", color="#9c5310")
    title = f"{LADDERS[name].title}, at {SIMULATIONS} simulations"
    axes.set(title=title, xscale="log", xlabel="Minutes on one CPU core, with compilation")
    axes.set_xticks([*curve], [f"{minutes:g}" for minutes in curve])
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)


def _behind(outcome: Outcome) -> list[float]:
    """The opponent's Elo, with the two ends of its interval. A clean sweep counts as 0.995."""
    scores = np.clip([outcome.score, *outcome.ci95], 0.005, 0.995)
    return [400 * math.log10((1 - score) / score) for score in scores]


if __name__ == "__main__":
    tyro.cli(main)
