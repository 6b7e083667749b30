"""Gomoku's strength after minutes of training, against the classic program's published model."""

import statistics
import tempfile
from pathlib import Path

import tyro

from benchmarks.matches import SIMULATIONS, classic_agent, play
from benchmarks.training import train
from boardrl_jax.core import cores


def main(
    minutes: tuple[float, ...] = (1, 5),
    seeds: tuple[int, ...] = (1, 2, 3),
    games: int = 100,
    out: Path | None = None,
) -> None:
    """Trains with the default command, and plays the results. Leave the machine idle meanwhile.

    Args:
        minutes: The lengths of the runs. 0 is the untrained network.
        seeds: Training seeds for each length.
        games: Games in each match.
        out: Keeps the runs here. One that is already there is played without more training.
    """
    cores.make_devices()
    if (opponent := classic_agent("best_policy_8_8_5.model")) is None:
        return
    with tempfile.TemporaryDirectory() as scratch:
        home = out or Path(scratch)
        for length in minutes:
            runs = [train(home / f"{length:g}min-seed{s}", "gomoku", s, length) for s in seeds]
            results = [play("gomoku", f"{run}:sims={SIMULATIONS}", opponent, games) for run in runs]
            print(f"Mean after {length:g} minutes: {statistics.mean(x.score for x in results):.3f}")


if __name__ == "__main__":
    tyro.cli(main)
