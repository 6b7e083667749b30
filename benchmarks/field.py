"""The shipped weights at a second a move, against the field's engines and our own alpha-beta.

$BOARDRL_RAPFI and $BOARDRL_NOKAMUTE name the two programs. Both sides take turns on one core.
"""

import json
import os
import shlex
import shutil
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tyro

from benchmarks.matches import MATCH_SEED, OPENING_PLIES, outside_file
from boardrl_jax import agents
from boardrl_jax.agents import specs
from boardrl_jax.agents.agent import OutsideAgent
from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.arena import openings
from boardrl_jax.arena.refereed import Referee
from boardrl_jax.arena.scores import Played, summarise
from boardrl_jax.search.thinking import Limit, Thought
from games import Game, make
from games.game import State
from games.records import Record, books


class Match(NamedTuple):
    game: str
    engine: str  # which names its variable, or "" for an agent of ours
    opponent: str  # with a place for that program
    games: int = 100
    flags: tuple[str, ...] = ()  # of our engine


_GOMOKU, _MLP, _NOKAMUTE = "gomoku:size=15", "hive:expansions=MLP", "uhp:{} --num-threads=1 uhp"
_BOOK = "openings-15x15.txt"  # Its stones are offsets from the centre, so it fits 20x20 too.
_AS_UNDER_350_MB = ("--search.memory=286",)  # what the engine leaves its search of Gomocup's limit
MATCHES = {
    "rapfi-100k": Match(_GOMOKU, "Rapfi", "gomocup:{}:nodes=100000"),
    "rapfi-300k": Match(_GOMOKU, "Rapfi", "gomocup:{}:nodes=300000"),
    "rapfi-1s": Match(_GOMOKU, "Rapfi", "gomocup:{}:seconds=1"),
    "rapfi-350mb": Match(_GOMOKU, "Rapfi", "gomocup:{}:seconds=1", 40, _AS_UNDER_350_MB),
    "rapfi-renju": Match(f"{_GOMOKU},rule=renju", "Rapfi", "gomocup:{}:seconds=1", games=40),
    "rapfi-exact": Match(f"{_GOMOKU},exact=true", "Rapfi", "gomocup:{}:nodes=100000", games=40),
    "rapfi-20x20": Match("gomoku:size=20", "Rapfi", "gomocup:{}:nodes=100000", games=40),
    "nokamute-base": Match("hive", "nokamute", f"{_NOKAMUTE}:seconds=1"),
    "nokamute-mlp": Match(_MLP, "nokamute", f"{_NOKAMUTE}:seconds=1"),
    "nokamute-5s": Match(_MLP, "nokamute", f"{_NOKAMUTE}:seconds=5", games=40),
    "alpha-beta": Match("halma:size=16,pieces=19", "", "minimax:seconds=1"),
}
# Our search compiles meanwhile, so that it takes nothing from the opponent's time.
_SECONDS_BEFORE_PLAY = 60


def main(
    out: Path,
    /,
    names: tuple[str, ...] = tuple(MATCHES),
    weights: str = "reference",
    games: int | None = None,
    core: int = 0,
    match_seed: int = MATCH_SEED,
) -> None:
    """Leave that core idle meanwhile. Another match may run on another core.

    Args:
        out: A folder that keeps each game as it ends. A later call goes on from there.
        names: The matches to play.
        weights: Ours.
        games: Games in each match, in place of the usual number.
        core: The one to play on.
        match_seed: Chooses the openings.
    """
    os.sched_setaffinity(0, [core])
    out.mkdir(parents=True, exist_ok=True)
    for name in names:
        match, file = MATCHES[name], out / f"{name}-seed{match_seed}.jsonl"
        variable = f"BOARDRL_{match.engine.upper()}"
        program = shutil.which(os.environ.get(variable, "")) or ""
        if match.engine and not program:
            print(f"Skipping {name}: set {variable} to the path of {match.engine}'s program.")
            continue
        game, opponent = make(match.game), match.opponent.format(shlex.quote(program))
        if game.name == "gomoku" and not outside_file(_BOOK):
            continue
        starts = _starts(game, games or match.games, match_seed)
        if len(_kept(file)) < len(starts):
            _play(_ours(game, weights, match.flags), opponent, starts, file)
        result = summarise(game, _kept(file))
        troubles = f"{len(result.faults)} faults, {result.overruns[0]} overruns of ours"
        print(f"{name}: {result}, {result.distinct_games} distinct, {troubles}", flush=True)


class _OnTheClock(OutsideAgent):
    """What an engine of ours does, for a game that has no protocol."""

    def __init__(self, game: Game, weights: str) -> None:
        super().__init__(game)
        self._helpers = Helpers(Resources())
        self._agent = self._helpers.agent(game, weights)

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        began = time.monotonic()
        thought = self._agent.think(state, Limit().on_clock(1), rng)
        self.overruns += time.monotonic() - began > 1
        return thought

    def close(self, patience: float = 1.0) -> None:
        self._helpers.close()


def _ours(game: Game, weights: str, flags: tuple[str, ...]) -> agents.Agent:
    if (protocol := {"gomoku": "gomocup", "hive": "uhp"}.get(game.name)) is None:
        return _OnTheClock(game, weights)
    command = [sys.executable, "-m", "boardrl_jax", "engine", protocol, f"--agent={weights}"]
    command += [*flags, "--repetition"] if protocol == "uhp" else flags
    return specs.build(game, f"{protocol}:{shlex.join(command)}:seconds=1", in_arena=True)


def _starts(game: Game, games: int, seed: int) -> list[list[int]]:
    """Each opening twice. A shorter match has the first of a longer one's."""
    rng = np.random.default_rng(seed)
    if game.name == "gomoku" and (file := outside_file(_BOOK)):
        book = books.read(file, game)
        lines = [book[index] for index in np.resize(rng.permutation(len(book)), games)]
    else:
        lines = [openings.continued(game, game.init(), rng, OPENING_PLIES) for _ in range(games)]
    return [lines[number // 2] for number in range(games)]


def _play(ours: agents.Agent, opponent: str, starts: list[list[int]], file: Path) -> None:
    game, done = ours.game, len(_kept(file))
    with Referee((ours, specs.build(game, opponent, in_arena=True)), 1) as referee:
        for agent in referee.outside():
            agent.begin(Record(game))
        time.sleep(_SECONDS_BEFORE_PLAY)
        for played in referee.play(
            starts[done:], [n % 2 for n in range(done, len(starts))], [done]
        ):
            with file.open("a") as lines:
                print(json.dumps(played), file=lines)


def _kept(file: Path) -> list[Played]:
    return (
        [Played(*json.loads(line)) for line in file.read_text().splitlines()]
        if file.exists()
        else []
    )


if __name__ == "__main__":
    tyro.cli(main)
