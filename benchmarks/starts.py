"""The wait for a training command's first progress, against another checkout's."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tyro


def main(other: Path, /, games: tuple[str, ...] = ("gomoku", "hive")) -> None:
    """Leave the machine idle meanwhile.

    Args:
        other: A checkout of another commit.
        games: Game specs.
    """
    for game in games:
        ours, theirs = (_two_starts(home, game) for home in (Path(__file__).parents[1], other))
        for name, own, rival in zip(("empty cache", "second start"), ours, theirs, strict=True):
            print(f"{game}, {name}: {own:.1f} s against {rival:.1f} s: {own / rival:.2f}")


def _two_starts(checkout: Path, game: str) -> list[float]:
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"XDG_CACHE_HOME": home, "PYTHONPATH": str(checkout.resolve())}
        commands = (
            [sys.executable, "-m", "train.alphazero", f"--game={game}", f"--out={run}"]
            for run in ("first", "second")
        )
        return [_first_progress(command, home, environment) for command in commands]


def _first_progress(command: list[str], folder: str, environment: dict[str, str]) -> float:
    began = time.monotonic()
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        if not any("games/s" in line for line in process.stdout or ()):
            sys.exit("The command ended before it showed any progress.")
        seconds = time.monotonic() - began
        process.terminate()
    return seconds


if __name__ == "__main__":
    tyro.cli(main)
