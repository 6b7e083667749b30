"""What a user waits for: the help, a first and a second start, and a round robin."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import tyro

from boardrl_jax import arena


def main(run: str, /) -> None:
    """Times whole commands, in a cache of their own.

    Args:
        run: A Gomoku run with at least eight snapshots.
    """
    eight = list(arena.history(run).values())[-8:]
    commands = {
        f"Round robin of {len(eight)}, 200 games a pair": ["arena", *eight, "--games", "200"],
        "A short match of Hive": ["arena", "--game", "hive", "greedy", "random", "--games", "2"],
    }
    with tempfile.TemporaryDirectory() as cache:
        helps = [_seconds(["--help"], cache) for _ in range(9)]
        print(f"--help: {statistics.median(helps):.2f} s")
        for name, arguments in commands.items():
            first, second = (_seconds(arguments, cache) for _ in range(2))
            print(f"{name}: {first:.1f} s, and {second:.1f} s the second time", flush=True)


def _seconds(arguments: list[str], cache: str) -> float:
    command, began = [sys.executable, "-m", "boardrl_jax", *arguments], time.perf_counter()
    environment = os.environ | {"XDG_CACHE_HOME": cache}
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    tyro.cli(main)
