"""Halma's and Hive's strength after minutes of training, against the agents with no network."""

import tempfile
import time
from pathlib import Path
from typing import Literal

import tyro

from benchmarks.training import MATCH_SEED, train
from boardrl_jax import arena

Name = Literal["halma", "hive"]

SIMULATIONS = 200
# The minutes of training, and the opponents.
TRIALS = {
    "halma": (15, ("greedy", "minimax:depth=2")),
    "hive": (30, ("random", "greedy", "minimax:depth=2")),
}


def main(
    names: tuple[Name, ...] = ("halma", "hive"),
    seed: int = 1,
    games: int = 100,
    out: Path | None = None,
) -> None:
    """Trains with the default command, and plays the results. Leave the machine idle meanwhile.

    Args:
        names: The games to measure.
        seed: The training seed.
        games: Games in each match.
        out: Keeps the runs here. One that is already there is played without more training.
    """
    with tempfile.TemporaryDirectory() as scratch:
        home = out or Path(scratch)
        for name in names:
            minutes, opponents = TRIALS[name]
            trained = train(home / f"{name}-seed{seed}", name, seed, minutes)
            untrained = train(home / f"{name}-untrained", name, seed, minutes=0)
            for run in (trained, untrained):
                for opponent in opponents:
                    play(name, f"{run}:sims={SIMULATIONS}", opponent, games)
            play(name, "minimax:depth=2", "greedy", games)


def play(game: str, agent: str, opponent: str, games: int) -> None:
    began = time.monotonic()
    result = arena.match(game, agent, opponent, games=games, seed=MATCH_SEED)
    print(
        f"{game}, {Path(agent).name} against {Path(opponent).name}: {result}, "
        f"{result.distinct_games} distinct games, {time.monotonic() - began:.0f} s",
        flush=True,
    )


if __name__ == "__main__":
    tyro.cli(main)
