"""Who plays whom, from which openings and seats."""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping

import jax
import numpy as np

from boardrl_jax.agents import Agent, specs
from boardrl_jax.agents.agent import OutsideAgent
from boardrl_jax.agents.custom import compilable
from boardrl_jax.arena import batched, entrants, openings, refereed
from boardrl_jax.arena.entrants import Entrant
from boardrl_jax.arena.scores import MatchResult, Played, summarise
from boardrl_jax.arena.standings import Tournament
from boardrl_jax.core.settings import require_range, require_seed
from boardrl_jax.formats.saved_games import GameFile
from games import Game
from games import make as make_game
from games.records import Record

MAX_GAMES, MAX_AGENTS = 1_000_000, 100

_GAMES_ON_A_DEVICE = 2048


def match(
    game: Game | str,
    first: Entrant,
    second: Entrant,
    *,
    games: int = 100,
    seed: int = 0,
    opening_plies: int = 2,
    swap_seats: bool = True,
    save: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> MatchResult:
    """Plays seeded random openings, each from both seats, and scores them for `first`.

    With an odd number of games, the last opening is played once. Without `swap_seats`, each is,
    and `first` always moves first. `save` adds the games to a `.jsonl` file. `on_progress` is
    called now and then with the number of finished games.
    """
    schedule = _Schedule(make_game(game), games, seed, opening_plies, swap_seats, on_progress)
    return schedule.round_robin(entrants.named([first, second]), save).matches[0, 1]


def tournament(
    game: Game | str,
    agents: Mapping[str, Entrant] | Iterable[Entrant],
    *,
    games: int = 100,
    seed: int = 0,
    opening_plies: int = 2,
    save: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> Tournament:
    """Plays a `match` of `games` for each pair, all from the same openings."""
    schedule = _Schedule(make_game(game), games, seed, opening_plies, True, on_progress)
    return schedule.round_robin(entrants.named(agents), save)


@dataclasses.dataclass
class _Schedule:
    game: Game
    games: int
    seed: int
    opening_plies: int
    swap_seats: bool
    on_progress: Callable[[int], None]
    finished: int = 0

    def __post_init__(self) -> None:
        require_range("the number of games", self.games, 1, MAX_GAMES)
        require_range("the opening's plies", self.opening_plies, 0, 1000)
        require_seed(self.seed)

    def round_robin(
        self, named: dict[str, Entrant], save: str | os.PathLike[str] | None
    ) -> Tournament:
        require_range("the number of agents", len(named), 2, MAX_AGENTS)
        file = None if save is None else GameFile(save)
        names = tuple(named)
        made = [compilable(specs.build(self.game, x, in_arena=True)) for x in named.values()]
        matches = {}
        for i, j in itertools.combinations(range(len(names)), 2):
            with contextlib.ExitStack() as running:
                for agent in (made[i], made[j]):
                    if isinstance(agent, OutsideAgent):
                        running.callback(agent.close)
                played = self._play(made[i], made[j])
                if file:
                    played = self._saved(played, file, (names[i], names[j]))
                matches[i, j] = summarise(played)
        return Tournament(self.game.spec, names, matches)

    def _play(self, first: Agent, second: Agent) -> Iterator[Played]:
        repeats, at_once = 1 + self.swap_seats, _GAMES_ON_A_DEVICE * jax.local_device_count()
        for start in range(0, self.games, at_once):
            key = jax.random.fold_in(jax.random.key(self.seed), start)
            seats = np.arange(min(self.games - start, at_once)) % repeats
            drawn = openings.draw(self.game, key, len(seats), self.opening_plies, repeats)
            if first.is_batched and second.is_batched:
                yield from batched.play((first, second), drawn, seats, key, self._report)
            else:
                rng = np.random.default_rng([self.seed, start])
                for row, seat in enumerate(seats.tolist()):
                    opening = drawn.actions[row].tolist()
                    yield refereed.play((first, second), opening, seat, rng)
                    self._report(row + 1)
                    if any(isinstance(x, OutsideAgent) and x.has_left for x in (first, second)):
                        return
            self.finished += len(seats)

    def _report(self, more: int) -> None:
        self.on_progress(self.finished + more)

    def _saved(
        self, games: Iterator[Played], file: GameFile, names: tuple[str, str]
    ) -> Iterator[Played]:
        for played in games:
            record = Record(self.game, (names[played.seat], names[1 - played.seat]))
            fault = played.fault
            for action in played.actions:
                if action in self.game.legal_actions(record.state):
                    record.play(action)
                else:
                    fault = f"played the illegal action {action}"
            if fault:
                record.note = f"{names[played.result > 0]} lost: it {fault}"
            elif not record.is_over:
                record.note = "drawn for its length"
            file.add(record)
            yield played
