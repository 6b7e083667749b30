"""A new network taught by the 8x8 reference weights' games, and the memory that data takes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tyro

from benchmarks.matches import MATCH_SEED, SIMULATIONS, play
from boardrl_jax.core import cores


def main(
    minutes: float = 5, games: int = 200, match_seed: int = MATCH_SEED, out: Path | None = None
) -> None:
    """`out` keeps the data and the runs. Leave the machine idle meanwhile."""
    cores.make_devices()
    with tempfile.TemporaryDirectory() as scratch:
        home = out or Path(scratch)
        _boardrl(f"selfplay reference:sims=32 --game gomoku --games 5000 --out {home}/games")
        learn = "train imitation --seed 1 --evaluation.every 0"
        _boardrl(f"{learn} --game gomoku --data {home}/games --minutes {minutes} --out {home}/run")
        _boardrl(f"{learn} --game gomoku --data {home}/games --iterations 0 --out {home}/untrained")

        large = "--game gomoku:size=15"
        for count in (1000, 10_000):  # Random games there have over 100 moves.
            _boardrl(f"selfplay random {large} --games {count} --out {home}/{count}")
        _boardrl(f"{learn} {large} --data {home}/10000 --iterations 2 --out {home}/large")

        # These come last, because a command's peak memory counts this process's too.
        matches = ("run", SIMULATIONS), ("run", 32), ("run", 0), ("untrained", 32)
        for name, sims in matches:
            play(
                "gomoku", f"{home}/{name}:sims={sims}", f"reference:sims={sims}", games, match_seed
            )


def _boardrl(command: str) -> None:
    print(f"boardrl {command}", flush=True)
    began, cacheless = time.monotonic(), os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false"}
    process = subprocess.Popen(
        [sys.executable, "-m", "boardrl_jax", *command.split()], env=cacheless
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(os.waitstatus_to_exitcode(status))
    print(f"{time.monotonic() - began:.0f} s, and a peak of {usage.ru_maxrss * 1024e-9:.2f} GB\n")


if __name__ == "__main__":
    tyro.cli(main)
