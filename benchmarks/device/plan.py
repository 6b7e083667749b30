"""What the stages work on."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

# A stage gives each result, with its name, as soon as it has it. It fails by raising.
Results: TypeAlias = Iterator[tuple[str, Any]]


class Plan(NamedTuple):
    folder: str  # for the run, its export and the logs
    rival: str
    openings: str
    game: str = "gomoku:size=15"
    other_games: tuple[str, ...] = ("hive:expansions=MLP", "halma:size=16,pieces=19")
    minutes: float = 5.0
    positions: int = 256  # that a check compares
    random_games: int = 8192
    match_games: int = 200
    sims: int = 64


# Small enough for a CPU, to show that each stage works.
TRIAL: dict[str, Any] = {
    "game": "gomoku:size=6,k=4",
    "other_games": ("halma",),
    "minutes": 0.5,
    "positions": 16,
    "random_games": 16,
    "match_games": 8,
    "sims": 4,
}
