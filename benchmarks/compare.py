"""Strength against minutes of training: the default command beside `baseline.py`.

Both play their matches with our search, so only the training differs. Every point is a match
against the baseline's last weights, and a score of 0.5 has reached their strength.
"""

import json
import multiprocessing
import tempfile
import time
from pathlib import Path
from typing import Literal, NamedTuple

import jax
import numpy as np
import tyro
from matplotlib.figure import Figure

import games
from benchmarks import baseline
from benchmarks.matches import MATCH_SEED, OPENING_PLIES, SIMULATIONS
from benchmarks.training import snapshots_by_minute, train
from boardrl_jax import agents, arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core import cores
from boardrl_jax.formats.weights import Weights

Name = Literal["pgx:connect_four", "gomoku"]

TITLES = {"pgx:connect_four": "Connect Four, by pgx's rules", "gomoku": "Gomoku 8x8"}
BASELINE_MINUTES = (1.0, 2.0, 4.0, 8.0, 15.0)
OUR_MINUTES = (1.0, 1.5, 3.0, 5.0)  # For each, the last weights that one run had saved by then.


class Point(NamedTuple):
    minutes: float
    score: float
    ci95: tuple[float, float]


def main(
    names: tuple[Name, ...] = ("pgx:connect_four", "gomoku"),
    seed: int = 1,
    games: int = 100,
    match_seed: int = MATCH_SEED,
    picture: Path | None = None,
    out: Path | None = None,
) -> None:
    """Leave the machine idle meanwhile.

    Args:
        names: The games to measure.
        seed: The training seed.
        games: Games in each match.
        match_seed: Chooses the openings.
        picture: Where the plot goes. With None, only the two runs' last weights play.
        out: Keeps the runs and the results here. What is already there is not done again.
    """
    cores.make_devices()
    with tempfile.TemporaryDirectory() as scratch:
        results: dict[str, dict[str, list[Point]]] = {}
        for name in names:
            home = (out or Path(scratch)) / f"{name.replace(':', '-')}-seed{seed}"
            results[name] = measure(name, home, seed, games, match_seed, whole_curve=bool(picture))
    if picture:
        plot(results, picture)


def measure(
    name: str, home: Path, seed: int, count: int, match_seed: int, whole_curve: bool
) -> dict[str, list[Point]]:
    game, settings = games.make(name), baseline.Settings()
    files = {minutes: home / f"baseline-{minutes}.npz" for minutes in BASELINE_MINUTES}
    if not files[BASELINE_MINUTES[-1]].exists():
        # In a process of its own, so that it too pays for imports and compilation.
        arguments = name, seed, files, time.time()
        process = multiprocessing.get_context("spawn").Process(target=run_baseline, args=arguments)
        process.start()
        process.join()

    def plain(file: Path) -> agents.Agent:
        network = baseline.network_for(game, settings)
        return from_weights(Weights(network, dict(np.load(file))), SIMULATIONS)

    def point(minutes: float, agent: agents.Agent | str, side: str) -> Point:
        kept = home / f"{side}-{minutes:.2f}-{count}games-seed{match_seed}.json"
        if not kept.exists():
            last = plain(files[BASELINE_MINUTES[-1]])
            result = arena.match(
                game, agent, last, games=count, seed=match_seed, opening_plies=OPENING_PLIES
            )
            kept.write_text(json.dumps([result.score, result.ci95, str(result)]))
        score, ci95, text = json.loads(kept.read_text())
        print(f"{name}, {side} at {minutes:.2f} minutes: {text}", flush=True)
        return Point(minutes, score, ci95)

    saved = list(run_ours(name, seed, home / "ours").items())
    *earlier, end = BASELINE_MINUTES
    if not whole_curve:
        saved, earlier = saved[-1:], []
    ours = [point(minutes, f"{file}:sims={SIMULATIONS}", "ours") for minutes, file in saved]
    theirs = [point(minutes, plain(files[minutes]), "baseline") for minutes in earlier]
    return {"boardrl-jax": ours, "Stock mctx and a ResNet": [*theirs, Point(end, 0.5, (0.5, 0.5))]}


def run_ours(name: str, seed: int, run: Path) -> dict[float, Path]:
    """Snapshots, by the minutes from the command's launch until they were on disk."""
    saved = snapshots_by_minute(train(run, name, seed, OUR_MINUTES[-1]))
    times = [max((x for x in saved if x <= limit), default=min(saved)) for limit in OUR_MINUTES]
    return {minutes: saved[minutes] for minutes in times}


def run_baseline(name: str, seed: int, files: dict[float, Path], began: float) -> None:
    jax.config.update("jax_enable_compilation_cache", False)
    cores.make_devices()
    rounds = baseline.train(games.make(name), baseline.Settings(), seed)
    for minutes, file in files.items():
        params = next(params for params in rounds if time.time() - began >= 60 * minutes)
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savez(file, **params)


def plot(results: dict[str, dict[str, list[Point]]], picture: Path) -> None:
    figure = Figure((4.6 * len(results), 3.4), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    for axes, (name, curves) in zip(panels, results.items(), strict=True):
        axes.axhline(0.5, color="gray", linestyle=":", linewidth=1)
        for (label, points), colour in zip(curves.items(), ("#0b5cad", "#d1731a"), strict=True):
            minutes, scores, intervals = map(np.array, zip(*points, strict=True))
            axes.plot(minutes, scores, "o-", color=colour, label=label)
            axes.vlines(minutes, *intervals.T, color=colour, alpha=0.5)
        axes.set(title=TITLES[name], xlim=(0, 15.5), ylim=(0, 1))
        axes.set_xlabel("Minutes on two CPU cores, with compilation")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Score against the baseline at 15 minutes")
    panels[0].legend(loc="upper right", frameon=False)
    figure.savefig(picture, metadata={"Date": None} if picture.suffix == ".svg" else None)


if __name__ == "__main__":
    tyro.cli(main)
