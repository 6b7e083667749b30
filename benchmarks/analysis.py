"""`boardrl analyse`, against `replay --mistakes` run game by game."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tyro

from boardrl_jax import inference
from games.records import Record, saved

_MOST_PLIES, _TEMPERATURE = 60, 1.5


class Run(NamedTuple):
    printed: Any
    seconds: float
    cpu_seconds: float


def main(
    specs: tuple[str, ...] = ("gomoku:size=15", "hive"),
    games: int = 100,
    slow_games: int = 100,
    sims: int = 400,
) -> None:
    """Both judge with the shipped weights, in new processes. Leave the machine idle.

    Args:
        specs: The games to measure.
        games: How many are analysed.
        slow_games: How many of them are replayed. Their time is scaled up by the moves.
        sims: Simulations for each position.
    """
    for name in specs:
        model, judge = inference.load("reference", name), f"--agent=reference:sims={sims}"
        records = [_varied_game(model, seed) for seed in range(games)]
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "games.jsonl").write_text("".join(map(saved.line, records)))
            ours = _run("analyse", path, judge)
            # The first only fills the cache of compiled programs.
            _, *replays = (
                _run("replay", path, judge, "--seconds=600", f"--number={number}")
                for number in (1, *range(1, min(slow_games, games) + 1))
            )
        moves = [len(record.moves) for record in records]
        scale = sum(moves) / sum(moves[: len(replays)])
        slow = scale * sum(replay.seconds for replay in replays)
        slow_cpu = scale * sum(replay.cpu_seconds for replay in replays)
        print(
            f"{name}: {games} games, {sum(moves):,} moves, {sims} simulations. "
            f"{ours.seconds:.1f} s against {slow:.1f} s (from {len(replays)} games): "
            f"{slow / ours.seconds:.1f}x, though only the analysis pays for compiling. "
            f"In CPU time, {slow_cpu / ours.cpu_seconds:.1f}x. {_agreement(ours, replays)}",
            flush=True,
        )


def _varied_game(model: inference.Model, seed: int) -> Record:
    """The bare network's, from two random moves. It draws its moves, so it makes mistakes."""
    record, rng = Record(model.game), np.random.default_rng(seed)
    while len(record.moves) < _MOST_PLIES and not record.is_over:
        chances = model.evaluate(record.state)[0].astype(float) ** (1 / _TEMPERATURE)
        if len(record.moves) < 2:
            chances = np.asarray(model.game.legal_mask(record.state), float)
        record.play(rng.choice(len(chances), p=chances / chances.sum()))
    return record


def _run(name: str, records: Path, *flags: str) -> Run:
    """The records' folder holds the cache of compiled programs, so that starts empty."""
    command = [sys.executable, "-m", "boardrl_jax", name, str(records), "--json", *flags]
    own = {"XDG_CACHE_HOME": str(records.parent)}
    began, cpu_before = time.perf_counter(), _childrens_cpu()
    printed = subprocess.check_output(command, env=os.environ | own)
    return Run(json.loads(printed), time.perf_counter() - began, _childrens_cpu() - cpu_before)


def _childrens_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _agreement(analysis: Run, replays: list[Run]) -> str:
    rows = (row for row in analysis.printed["moves"] if row["mark"])
    marked = {(int(row["source"].rpartition(" ")[2]), row["ply"]) for row in rows}
    ours = {(number, ply) for number, ply in marked if number <= len(replays)}
    theirs = {
        (number, mistake["ply"])
        for number, replay in enumerate(replays, start=1)
        for mistake in replay.printed["mistakes"]
    }
    return f"They mark {len(ours)} and {len(theirs)} moves, {len(ours & theirs)} of them alike."


if __name__ == "__main__":
    tyro.cli(main)
