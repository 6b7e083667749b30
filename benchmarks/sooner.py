"""A short run of the default command against a longer one of another checkout's."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import tyro

from benchmarks.matches import MATCH_SEED, kept_match
from benchmarks.training import train
from boardrl_jax.core import cores


class Race(NamedTuple):
    game: str
    our_minutes: float
    their_minutes: float
    simulations: int = 100


RACES = {
    "gomoku15": Race("gomoku:size=15", 3, 12),
    "hive": Race("hive:expansions=MLP", 5, 15),
    "halma16": Race("halma:size=16,pieces=19", 5, 15, simulations=32),
    "connect_four": Race("pgx:connect_four", 3, 5),
    "gomoku8": Race("gomoku", 5, 5),
}


def main(
    other: Path,
    /,
    races: tuple[str, ...] = tuple(RACES),
    seed: int = 0,
    games: int = 200,
    match_seed: int = MATCH_SEED,
    out: Path | None = None,
) -> None:
    """Leave the machine idle meanwhile.

    Args:
        other: A checkout of another commit.
        races: Which to run.
        seed: The training seed.
        games: Games in each match.
        match_seed: Chooses the openings.
        out: Keeps the runs and the results here. What is already there is not done again.
    """
    cores.make_devices()
    with tempfile.TemporaryDirectory() as scratch:
        for name in races:
            race, home = RACES[name], (out or Path(scratch)).resolve() / f"{name}-seed{seed}"
            ours = train(home / "ours", race.game, seed, race.our_minutes)
            theirs = train(home / "theirs", race.game, seed, race.their_minutes, checkout=other)
            players = (f"{run}:sims={race.simulations}" for run in (ours, theirs))
            kept_match(home / "ours-theirs", race.game, *players, games=games, seed=match_seed)


if __name__ == "__main__":
    tyro.cli(main)
