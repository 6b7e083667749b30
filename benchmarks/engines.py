"""Our engines in the arena, through their protocols, at one second a move."""

import shlex
import sys
import time

import tyro

from benchmarks.matches import MATCH_SEED
from boardrl_jax import arena
from boardrl_jax.agents.outside.process import Process

GAMES = {"gomocup": "gomoku:size=20", "uhp": "hive:expansions=MLP"}


def main(
    games: int = 20, opponent: str = "random", gomoku: str | None = None, hive: str | None = None
) -> None:
    """Counts faults and overruns. Leave the machine idle meanwhile.

    Args:
        games: Games for each engine.
        opponent: An agent spec.
        gomoku: Weights for the Gomocup engine, in place of its default agent.
        hive: The same for the UHP engine.
    """
    for (protocol, game), agent in zip(GAMES.items(), (gomoku, hive), strict=True):
        command = [sys.executable, "-m", "boardrl_jax", "engine", protocol]
        command += ["--agent", agent] if agent else []
        if protocol == "gomocup":
            print(f"From launch to the OK for START 20: {_seconds_to_ok(command):.2f} s")
        engine = f"{protocol}:{shlex.join(command)}:seconds=1"
        result = arena.match(game, engine, opponent, games=games, seed=MATCH_SEED)
        troubles = f"{len(result.faults)} faults, {result.overruns[0]} overruns"
        print(f"{protocol} on {game}: {troubles}; against {opponent} {result}", flush=True)


def _seconds_to_ok(command: list[str]) -> float:
    began, process = time.monotonic(), Process(command)
    process.send("START 20\n")
    reply, seconds = process.line(began + 60), time.monotonic() - began
    process.close("END\n", patience=1)
    if reply != "OK":
        raise RuntimeError(reply)
    return seconds


if __name__ == "__main__":
    tyro.cli(main)
