"""The games of a match, with their openings and seats, for any two agents."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Generator, Iterator

import jax
import numpy as np

from boardrl_jax.agents import Agent
from boardrl_jax.arena import batched, openings
from boardrl_jax.arena.openings import Openings
from boardrl_jax.arena.refereed import Referee
from boardrl_jax.arena.scores import Played
from boardrl_jax.core.settings import require_range, require_seed
from games import Game
from games.records import books

MAX_GAMES, MAX_OPENING_PLIES = 1_000_000, 1000
GAMES, OPENING_PLIES = 100, 2  # unless others are given

_GAMES_ON_A_DEVICE = 2048
_GAMES_BETWEEN_TESTS = 64  # on each device, in a match that may stop early


@dataclasses.dataclass(frozen=True)
class Schedule:
    game: Game
    games: int
    seed: int
    book: list[list[int]] | None = None  # the actions of each opening
    opening_plies: int = OPENING_PLIES  # random ones, where there is no book
    repeats: int = 2  # of each opening. The first agent changes seats between them

    @staticmethod
    def of(
        game: Game,
        games: int | None,
        seed: int,
        file: str | os.PathLike[str] | None,
        plies: int | None,
        swap_seats: bool = True,
    ) -> "Schedule":
        """From what a user gives."""
        require_seed(seed)
        require_range("the opening's plies", plies or 0, 0, MAX_OPENING_PLIES)
        require_range("the number of games", GAMES if games is None else games, 1, MAX_GAMES)
        book, repeats = None if file is None else books.read(file, game, plies), 1 + swap_seats
        games = games or (repeats * len(book) if book else GAMES)
        return Schedule(game, games, seed, book, OPENING_PLIES if plies is None else plies, repeats)

    def play(
        self,
        agents: tuple[Agent, Agent],
        concurrency: int = 1,
        on_progress: Callable[[int], None] = lambda finished: None,
        may_stop: bool = False,
    ) -> Generator[Played, None, None]:
        """In order. Closing it ends the engines."""
        is_batched, finished = all(agent.is_batched for agent in agents), 0

        def report(more: int) -> None:
            on_progress(finished + more)

        with Referee(agents, concurrency) as referee:
            for key, starts, seats in self._rounds(may_stop and is_batched):
                if is_batched:
                    yield from batched.play(agents, starts, seats, key, report)
                else:
                    games = referee.play(starts.actions, seats.tolist(), [self.seed, finished])
                    with contextlib.closing(games):
                        for count, played in enumerate(games, start=1):
                            report(count)
                            yield played
                    if referee.has_lost_a_player:
                        return
                finished += len(seats)

    def _rounds(self, are_short: bool) -> Iterator[tuple[jax.Array, Openings, np.ndarray]]:
        """A key, the openings and the first agent's seats, for as many games as run at once."""
        most = _GAMES_ON_A_DEVICE * jax.local_device_count()
        size = _GAMES_BETWEEN_TESTS * jax.local_device_count() if are_short else most
        needed = -(-self.games // self.repeats)
        lines = openings.from_book(self.book, needed, self.seed) if self.book else []
        for start in range(0, self.games, most):
            key = jax.random.fold_in(jax.random.key(self.seed), start)
            rows = np.arange(min(self.games - start, most))
            first, count = start // self.repeats, -(-len(rows) // self.repeats)
            if self.book:
                starts = openings.played_out(self.game, lines[first : first + count])
            else:
                starts = openings.draw(self.game, key, count, self.opening_plies)
            for part in np.split(rows, rows[size::size]):
                own_key = jax.random.fold_in(key, part[0]) if part[0] else key
                yield own_key, starts.at(part // self.repeats), part % self.repeats
