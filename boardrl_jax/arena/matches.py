"""Matches and tournaments: who plays whom."""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping

from boardrl_jax.agents import specs
from boardrl_jax.agents.custom import compilable
from boardrl_jax.arena import entrants
from boardrl_jax.arena.certainty import Sprt
from boardrl_jax.arena.entrants import Entrant
from boardrl_jax.arena.schedule import Schedule
from boardrl_jax.arena.scores import MatchResult, Played, summarise
from boardrl_jax.arena.standings import Tournament
from boardrl_jax.core.settings import require_range
from boardrl_jax.formats.saved_games import GameFile
from games import Game
from games import make as make_game
from games.records import Record

MAX_AGENTS, MAX_CONCURRENCY = 100, 256


def match(
    game: Game | str,
    first: Entrant,
    second: Entrant,
    *,
    games: int | None = None,
    seed: int = 0,
    openings: str | os.PathLike[str] | None = None,
    opening_plies: int | None = None,
    swap_seats: bool = True,
    sprt: tuple[float, float] | None = None,
    concurrency: int = 1,
    save: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> MatchResult:
    """Plays openings, each from both seats, and scores them for `first`.

    They are `opening_plies` random moves, by default 2, for 100 `games`. Or they come from the
    file `openings`, by default all of them and whole. With an odd number of games, the last opening
    is played once. Without `swap_seats`, each is, and `first` always moves first.

    `sprt` stops the match once it is clear whether `first` is stronger by the lower or the upper of
    two Elo differences. `concurrency` is how many games with an outside engine are played at once.
    `save` adds the games to a file of records. `on_progress` is called now and then with the number
    of finished games.
    """
    schedule = Schedule.of(make_game(game), games, seed, openings, opening_plies, swap_seats)
    named = entrants.named([first, second])
    return round_robin(schedule, named, sprt, concurrency, save, on_progress).matches[0, 1]


def tournament(
    game: Game | str,
    agents: Mapping[str, Entrant] | Iterable[Entrant],
    *,
    games: int | None = None,
    seed: int = 0,
    openings: str | os.PathLike[str] | None = None,
    opening_plies: int | None = None,
    sprt: tuple[float, float] | None = None,
    concurrency: int = 1,
    save: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> Tournament:
    """Plays a `match` for each pair, all from the same openings."""
    schedule = Schedule.of(make_game(game), games, seed, openings, opening_plies)
    return round_robin(schedule, entrants.named(agents), sprt, concurrency, save, on_progress)


def round_robin(
    schedule: Schedule,
    named: dict[str, Entrant],
    sprt: tuple[float, float] | None = None,
    concurrency: int = 1,
    save: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> Tournament:
    require_range("the number of agents", len(named), 2, MAX_AGENTS)
    require_range("the concurrency", concurrency, 1, MAX_CONCURRENCY)
    test = None if sprt is None else Sprt.between(sprt)
    file = None if save is None else GameFile(save, schedule.game)
    game, names = schedule.game, tuple(named)
    made = [compilable(specs.build(game, x, in_arena=True)) for x in named.values()]
    matches: dict[tuple[int, int], MatchResult] = {}

    def report(finished: int) -> None:
        on_progress(sum(result.games for result in matches.values()) + finished)

    for i, j in itertools.combinations(range(len(names)), 2):
        games = schedule.play((made[i], made[j]), concurrency, report, may_stop=bool(test))
        with contextlib.closing(games):
            played = _saved(game, games, file, (names[i], names[j])) if file else games
            matches[i, j] = summarise(game, played, schedule.repeats, test)
    return Tournament(game.spec, names, matches)


def _saved(
    game: Game, games: Iterator[Played], file: GameFile, names: tuple[str, str]
) -> Iterator[Played]:
    for played in games:
        record = Record(game, (names[played.seat], names[1 - played.seat]))
        fault = played.fault
        for action in played.actions:
            if action in game.legal_actions(record.state):
                record.play(action)
            else:
                fault = f"played the illegal action {action}"
        if fault:
            record.note = f"{names[played.result > 0]} lost: it {fault}"
            record.claimed = "first" if (played.result > 0) != played.seat else "second"
        elif not record.is_over:
            record.note, record.claimed = "drawn for its length", "draw"
        file.add(record)
        yield played
