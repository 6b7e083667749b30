"""A book of openings: a line of moves for each, or games in any of the record formats."""

import contextlib
import itertools
import os
from collections.abc import Iterable

from games.errors import InputError
from games.game import Game
from games.records import move_list, reading
from games.records.reading import Unread
from games.records.record import Record, require_usual_start
from games.records.text import printable
from games.registry import is_alike

MAX_OPENINGS = 100_000


def header(game: Game) -> str:
    return f"# boardrl openings, format {move_list.BOOK_FORMAT}, for {game.spec}\n"


def text(game: Game, openings: Iterable[Record]) -> str:
    return header(game) + "".join("; ".join(opening.moves) + "\n" for opening in openings)


def read(
    path: str | os.PathLike[str],
    game: Game,
    plies: int | None = None,
    flag: str = "--opening-plies",
) -> list[list[int]]:
    """The actions of each opening, or of its first `plies`, which a user sets with `flag`."""
    try:
        games = reading.games_of(path, lambda text: _split(text, game))
        found, openings = list(itertools.islice(games, MAX_OPENINGS + 1)), []
        if len(found) > MAX_OPENINGS:
            raise InputError(f"it is over the limit of {MAX_OPENINGS:,} openings.")
        for number, unread in enumerate(found, start=1):
            _require_game(unread, game)
            require_usual_start(record := _beginning(unread, game, plies))
            if plies is not None:
                record.rewind(plies)
            if record.is_over:
                raise InputError(
                    f"opening {number} is a finished game.\n"
                    f"To take only the first moves of each, give {flag}."
                )
            openings.append(record.actions)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if not openings:
        raise InputError(f"{path}: it holds no openings.")
    return openings


def _split(text: str, game: Game) -> Iterable[Unread]:
    # Only at Hive does a first move with a number mean PGN.
    if reading.is_record(text) and (game.name == "hive" or not text.lstrip()[0].isdigit()):
        return reading.split(text)
    return [Unread(reading.MOVE_LIST, line) for line in move_list.split(text)]


def _require_game(unread: Unread, game: Game) -> None:
    if (spec := unread.spec) and not is_alike(spec, game):
        raise InputError(
            f"its openings are for {printable(spec)}, not for {game.spec}.\n"
            "Make a book for this game with boardrl openings."
        )


def _beginning(unread: Unread, game: Game, plies: int | None) -> Record:
    """Replays a game, or only its first plies if our rules end it sooner than its own did."""
    try:
        return unread.parse(game)
    except InputError as error:
        if plies is not None:
            with contextlib.suppress(InputError):
                played, record = unread.parse(None), Record(game)
                if played.game.num_actions == game.num_actions and not played.is_set_up:
                    for move in played.moves[:plies]:
                        record.play_text(move)
                    return record
        raise error from None
