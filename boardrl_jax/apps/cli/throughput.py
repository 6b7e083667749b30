"""`python -m train.throughput`."""

import dataclasses
import sys
from typing import Literal

from boardrl_jax.apps.cli import parsing
from boardrl_jax.runs.reports.throughput import GAMES, JOBS, measure


@dataclasses.dataclass(frozen=True)
class Flags:
    """Print a table of how fast this machine plays and trains, on all its devices."""

    games: tuple[str, ...] = GAMES
    """Game specs."""
    jobs: tuple[Literal["random", "alphazero", "dqn"], ...] = JOBS  # type: ignore[assignment]
    """Random play, and whole iterations of these learners' default presets."""
    seconds: float = 5.0
    """How long to time each, after compiling it."""


def main(arguments: list[str] | None = None) -> int:
    def run() -> None:
        given = sys.argv[1:] if arguments is None else arguments
        print(measure(**vars(parsing.parse(Flags, given, "python -m train.throughput"))))

    return parsing.run(run)
