"""From a file in any of the formats to a record. The content tells the format, not the name."""

import functools
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from games.errors import InputError, excerpt
from games.game import Game
from games.records import game_string, pgn, psq, saved, sgf
from games.records.record import Record
from games.records.text import Passage, decode
from games.registry import make

MAX_BYTES = 32 * 2**20
MAX_FOREIGN_CHARACTERS = 2 * 2**20  # The other programs' formats are slower to scan.


class _Format(NamedTuple):
    opening: str  # a pattern for how its files start
    split: Callable[[str], list[Passage]]  # into games
    parse: Callable[[Passage, Game | None], Record]


_SAVED = _Format(r'\{\s*+"', saved.split, saved.parse)
_FORMATS = (
    _SAVED,
    _Format(r"\(", sgf.split, sgf.parse),
    _Format(r"piskvorky", psq.split, psq.parse),
    _Format(r"(#.*+\s*+)*+base", game_string.split, game_string.parse),
    _Format(r"\[\s*+\w|\{|[0-9]++\.", pgn.split, pgn.parse),
)


def read(path: str | os.PathLike[str], number: int = 1, game: Game | str | None = None) -> Record:
    """One game of a file, counting from 1. `game` replaces the rules that the file implies."""
    return read_counted(path, number, game)[0]


def read_counted(
    path: str | os.PathLike[str], number: int = 1, game: Game | str | None = None
) -> tuple[Record, int]:
    """Also how many games the file holds."""
    rules = None if game is None else make(game)
    content = content_of(path)
    try:
        return parse(content, number, rules)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def content_of(path: str | os.PathLike[str]) -> bytes:
    """No more of it than shows that it is too long."""
    with Path(path).expanduser().open("rb") as file:
        return file.read(MAX_BYTES + 1)


def parse(content: bytes, number: int = 1, game: Game | None = None) -> tuple[Record, int]:
    parsers = split(content, game)
    if not 1 <= number <= len(parsers):
        raise InputError(f"there is no game {number}: it holds {len(parsers)}.")
    return parsers[number - 1](), len(parsers)


def split(content: bytes, game: Game | None) -> list[Callable[[], Record]]:
    """For each game in a file, a function that parses it."""
    require_size(content)
    text = decode(content)
    kind = _format_of(text)
    if kind is not _SAVED and len(text) > MAX_FOREIGN_CHARACTERS:
        raise InputError(f"it is over this format's limit of {MAX_FOREIGN_CHARACTERS >> 20} MB.")
    return [functools.partial(kind.parse, passage, game) for passage in kind.split(text)]


def require_size(content: bytes) -> None:
    if len(content) > MAX_BYTES:
        raise InputError(f"it is over the limit of {MAX_BYTES >> 20} MB.")


def is_record(text: str) -> bool:
    return any(re.match(kind.opening, text.lstrip(), re.IGNORECASE) for kind in _FORMATS)


def _format_of(text: str) -> _Format:
    if not (body := text.lstrip()):
        raise InputError("it is empty.")
    for kind in _FORMATS:
        if re.match(kind.opening, body, re.IGNORECASE):
            return kind
    line, start = text.count("\n", 0, len(text) - len(body)) + 1, body[:80].partition("\n")[0]
    raise InputError(
        f"line {line}: {excerpt(start)} starts no known record.\nThe formats are Hive's "
        "GameString, PGN and SGF, Gomoku's .psq, and games saved by boardrl."
    )
