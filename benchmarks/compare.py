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
from benchmarks.matches import MATCH_SEED, OPENING_PLIES
from benchmarks.training import train
from boardrl_jax import agents, arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core import cores
from boardrl_jax.formats.weights import Weights

Name = Literal["gomoku", "pgx:othello"]

SIMULATIONS = 100


class Race(NamedTuple):
    title: str
    our_minutes: tuple[float, ...]  # a run for each, since our settings follow the budget
    baseline_minutes: tuple[float, ...]


RACES = {
    "gomoku": Race("Gomoku 8x8", (0.5, 1.0, 2.0), (1.0, 2.0, 8.0)),
    "pgx:othello": Race("Othello, by pgx's rules", (5.0,), (5.0, 50.0)),
}


class Point(NamedTuple):
    minutes: float
    score: float
    ci95: tuple[float, float]


def main(
    names: tuple[Name, ...] = ("gomoku", "pgx:othello"),
    seed: int = 1,
    games: int = 200,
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
        picture: Where a plot goes, if one is wanted.
        out: Keeps the runs and the results here. What is already there is not done again.
    """
    cores.make_devices()
    with tempfile.TemporaryDirectory() as scratch:
        results: dict[str, dict[str, list[Point]]] = {}
        for name in names:
            home = (out or Path(scratch)) / f"{name.replace(':', '-')}-seed{seed}"
            results[name] = measure(name, home, seed, games, match_seed)
    if picture:
        plot(results, picture)


def measure(
    name: str, home: Path, seed: int, count: int, match_seed: int
) -> dict[str, list[Point]]:
    game, settings, race = games.make(name), baseline.Settings(), RACES[name]
    files = {minutes: home / f"baseline-{minutes}.npz" for minutes in race.baseline_minutes}
    *earlier, end = race.baseline_minutes
    if not files[end].exists():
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
            last = plain(files[end])
            result = arena.match(
                game, agent, last, games=count, seed=match_seed, opening_plies=OPENING_PLIES
            )
            kept.write_text(json.dumps([result.score, result.ci95, str(result)]))
        score, ci95, text = json.loads(kept.read_text())
        print(f"{name}, {side} at {minutes:.2f} minutes: {text}", flush=True)
        return Point(minutes, score, ci95)

    runs = {x: train(home / f"ours-{x:g}", name, seed, x) for x in race.our_minutes}
    ours = [point(minutes, f"{run}:sims={SIMULATIONS}", "ours") for minutes, run in runs.items()]
    theirs = [point(minutes, plain(files[minutes]), "baseline") for minutes in earlier]
    return {"boardrl-jax": ours, "Stock mctx and a ResNet": [*theirs, Point(end, 0.5, (0.5, 0.5))]}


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
        axes.set(title=RACES[name].title, xlim=0, ylim=(0, 1))
        axes.set_xlabel("Minutes, with compilation")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Score against the baseline's last weights")
    panels[0].legend(loc="upper right", frameon=False)
    figure.savefig(picture, metadata={"Date": None} if picture.suffix == ".svg" else None)


if __name__ == "__main__":
    tyro.cli(main)
