"""A book of openings: a line of moves for each, or games in any of the record formats."""

import contextlib
import os
import re
from collections.abc import Callable, Iterable

from games.errors import InputError
from games.game import Game
from games.records import move_list, reading
from games.records.record import Record
from games.records.text import decode

FORMAT = 1
MAX_OPENINGS = 100_000

_HEADER = re.compile(r"\W*+boardrl openings, format ([0-9]{1,9})", re.IGNORECASE)


def text(game: Game, openings: Iterable[Record]) -> str:
    lines = ("; ".join(opening.moves) for opening in openings)
    return "\n".join([f"# boardrl openings, format {FORMAT}, for {game.spec}", *lines, ""])


def read(
    path: str | os.PathLike[str],
    game: Game,
    plies: int | None = None,
    flag: str = "--opening-plies",
) -> list[list[int]]:
    """The actions of each opening, or of its first `plies`, which a user sets with `flag`."""
    try:
        openings = []
        for number, record in enumerate(_records(reading.content_of(path), game, plies), start=1):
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


def _records(content: bytes, game: Game, plies: int | None) -> Iterable[Record]:
    reading.require_size(content)
    whole = decode(content)
    if (header := _HEADER.match(whole)) and int(header[1]) > FORMAT:
        raise InputError(f"format {header[1]} is from a newer boardrl-jax. Upgrade boardrl-jax.")
    # Only at Hive does a first move with a number mean PGN.
    if reading.is_record(whole) and (game.name == "hive" or not whole.lstrip()[0].isdigit()):
        parsers = reading.split(content, game)
        _require_few(len(parsers))
        if plies is None:
            return (parse() for parse in parsers)
        pairs = zip(parsers, reading.split(content, None), strict=True)
        return (_beginning(game, plies, *pair) for pair in pairs)
    lines = move_list.split(whole)
    _require_few(len(lines))
    return (move_list.parse(line, game) for line in lines)


def _beginning(
    game: Game, plies: int, by_ours: Callable[[], Record], by_its_own: Callable[[], Record]
) -> Record:
    """Our rules may end a game sooner than its own did, but after the moves that are wanted."""
    try:
        return by_ours()
    except InputError as error:
        with contextlib.suppress(InputError):
            played, record = by_its_own(), Record(game)
            if played.game.num_actions == game.num_actions:
                for move in played.moves[:plies]:
                    record.play_text(move)
                return record
        raise error from None


def _require_few(count: int) -> None:
    if count > MAX_OPENINGS:
        raise InputError(f"it has {count:,} openings, over the limit of {MAX_OPENINGS:,}.")
