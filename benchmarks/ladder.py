"""Strength against minutes of training, with the levels of outside engines drawn across it.

$BOARDRL_RAPFI and $BOARDRL_NOKAMUTE name the two programs. Each snapshot and each engine plays the
run's last weights, and the picture gives the Elo difference that follows from that score.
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
from benchmarks.sooner import RACES
from benchmarks.training import snapshots_by_minute, train
from boardrl_jax.core import cores


class Ladder(NamedTuple):
    title: str
    engine: str
    spec: str  # with places for the program and the effort
    rung: str  # with a place for the effort
    efforts: tuple[int, ...]
    games: int  # in each match


LADDERS = {
    "gomoku15": Ladder(
        "Gomoku 15x15",
        "Rapfi",
        "gomocup:{}:nodes={}",
        "{:,} nodes",
        (1000, 3000, 10_000),
        games=100,
    ),
    "hive": Ladder(
        "Hive with all expansions",
        "nokamute",
        "uhp:{} --num-threads=1 uhp:depth={}",
        "depth {}",
        (3, 4),
        games=40,
    ),
}
# For each, the last weights that had been saved by then.
SHARES_OF_THE_RUN = (0.3, 0.45, 0.7, 0.85)


def main(
    names: tuple[str, ...] = tuple(LADDERS),
    seed: int = 0,
    games: int | None = None,
    match_seed: int = MATCH_SEED,
    picture: Path = Path("docs/learning-curve.svg"),
    out: Path | None = None,
) -> None:
    """Leave the machine idle while it trains.

    Args:
        names: The games to measure.
        seed: The training seed.
        games: Games in each match, by default 100 at Gomoku and 40 at Hive.
        match_seed: Chooses the openings.
        picture: Where the plot goes.
        out: Keeps the runs and the results here, as `benchmarks.sooner` does, and shares its runs.
    """
    cores.make_devices()
    figure = Figure((5.2 * len(names), 3.8), layout="constrained")
    panels = figure.subplots(1, len(names), squeeze=False)[0]
    with tempfile.TemporaryDirectory() as scratch:
        for axes, name in zip(panels, names, strict=True):
            home = (out or Path(scratch)).resolve() / f"{name}-seed{seed}"
            _draw(axes, name, *_measure(name, home, seed, games or LADDERS[name].games, match_seed))
    panels[0].set_ylabel("Elo, from the last weights")
    figure.savefig(picture, metadata={"Date": None} if picture.suffix == ".svg" else None)


def _measure(
    name: str, home: Path, seed: int, games: int, match_seed: int
) -> tuple[dict[float, Outcome | None], dict[str, Outcome]]:
    """The last weights' results against their snapshots by minute, and against each rung."""
    race, ladder = RACES[name], LADDERS[name]
    run = train(home / "ours", race.game, seed, race.our_minutes)
    saved, sims = snapshots_by_minute(run), f":sims={race.simulations}"

    def against(label: str, opponent: str) -> Outcome:
        players = f"{run}{sims}", opponent
        return kept_match(home / label, race.game, *players, games=games, seed=match_seed)

    limits = (share * race.our_minutes for share in SHARES_OF_THE_RUN)
    times = sorted({max((x for x in saved if x <= limit), default=min(saved)) for limit in limits})
    curve = {x: against(f"snapshot-{saved[x].stem}", f"{saved[x]}{sims}") for x in times}
    variable, rungs = f"BOARDRL_{ladder.engine.upper()}", {}
    if program := shutil.which(os.environ.get(variable, "")):
        for effort in ladder.efforts:
            label = f"{ladder.engine}, {ladder.rung.format(effort)}"
            rungs[label] = against(label, ladder.spec.format(shlex.quote(program), effort))
    else:
        print(f"Skipping {ladder.engine}: set {variable} to the path of its program.")
    return {**curve, max(saved): None}, rungs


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
        axes.annotate(label, (0.03, level), (0, 3), textcoords="offset points", color="#9c5310")
    title = f"{LADDERS[name].title}, at {RACES[name].simulations} simulations"
    axes.set(title=title, xlim=0, xlabel="Minutes on two CPU cores, with compilation")
    axes.spines[["top", "right"]].set_visible(False)


def _behind(outcome: Outcome) -> list[float]:
    """The opponent's Elo, with the two ends of its interval. A clean sweep counts as 0.995."""
    scores = np.clip([outcome.score, *outcome.ci95], 0.005, 0.995)
    return [400 * math.log10((1 - score) / score) for score in scores]


if __name__ == "__main__":
    tyro.cli(main)
