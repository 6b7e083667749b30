"""From a file in any of the formats to a record. The content tells the format, not the name."""

import functools
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from games.errors import InputError, excerpt
from games.game import Game
from games.k_in_a_row import Gomoku
from games.records import boardspace, game_string, gomoku_sgf, move_list, pgn, psq, saved, sgf
from games.records.record import Record, located
from games.records.text import Passage, decode
from games.registry import make

MAX_BYTES = 32 * 2**20
MAX_FOREIGN_CHARACTERS = 2 * 2**20  # The other programs' formats are slower to scan.


class Format(NamedTuple):
    opening: str  # a pattern for how its files start
    split: Callable[[str], list[Passage]]  # into games
    parse: Callable[[Passage, Game | None], Record]

    @property
    def most_characters(self) -> int:
        return MAX_BYTES if self.parse is saved.parse else MAX_FOREIGN_CHARACTERS


def _parse_sgf(passage: Passage, game: Game | None) -> Record:
    entries = list(sgf.entries(passage))
    line, _, number = sgf.first(entries, "gm")
    has_stones = any(entry.key in ("b", "w", "ab", "aw") for entry in entries)
    if (number := number.strip()) == gomoku_sgf.NUMBER or (has_stones and not number):
        return gomoku_sgf.parse(entries, game)
    if number in (boardspace.NUMBER, "") or sgf.first(entries, "su").value:
        return boardspace.parse(entries, game)
    if isinstance(game, Gomoku):  # Editors that are made for Go call every game that.
        return gomoku_sgf.parse(entries, game)
    raise InputError(
        f"line {line}: this is SGF's game {excerpt(number)}, not Gomoku's 4 or Hive's 27.\n"
        "If it is Gomoku all the same, say so with --game, as in --game gomoku:size=15."
    )


def _parse_moves(passage: Passage, game: Game | None) -> Record:
    if game is None:
        with located(passage.first_line):
            raise InputError(
                "a line of moves names no game and no board: add one, as in --game gomoku:size=15."
            )
    return move_list.parse(passage, game)


_COMMENTS = r"(#.*+\s*+)*+"
_MOVE_LIST = Format(
    _COMMENTS + r'"?(1\.\s*+)?([a-z][0-9]|[-+\u2212\u2013]?[0-9]++\s*+[,;\t])',
    move_list.split,
    _parse_moves,
)
_FORMATS = (
    Format(r'\{\s*+"', saved.split, saved.parse),
    Format(r"\(", sgf.split, _parse_sgf),
    Format(r"piskvorky", psq.split, psq.parse),
    Format(_COMMENTS + r"base\b", game_string.split, game_string.parse),
    Format(r"\[\s*+\w|\{|[0-9]++\.(?!\s*+[a-z][0-9])", pgn.split, pgn.parse),
    Format(psq.REC_OPENING, psq.split, psq.parse_rec),
    _MOVE_LIST,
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
    kind = format_of(text)
    if len(text) > kind.most_characters:
        raise InputError(f"it is over this format's limit of {kind.most_characters >> 20} MB.")
    return [functools.partial(kind.parse, passage, game) for passage in kind.split(text)]


def require_size(content: bytes) -> None:
    if len(content) > MAX_BYTES:
        raise InputError(f"it is over the limit of {MAX_BYTES >> 20} MB.")


def is_record(text: str) -> bool:
    """Whether it is more than lines of moves."""
    return any(re.match(kind.opening, text.lstrip(), re.IGNORECASE) for kind in _FORMATS[:-1])


def format_of(text: str) -> Format:
    if not (body := text.lstrip()):
        raise InputError("it is empty.")
    for kind in _FORMATS:
        if re.match(kind.opening, body, re.IGNORECASE):
            return kind
    line, start = text.count("\n", 0, len(text) - len(body)) + 1, body[:80].partition("\n")[0]
    raise InputError(
        f"line {line}: {excerpt(start)} starts no known record.\nThe formats are Hive's "
        "GameString, PGN and SGF; Gomoku's SGF, .psq, .rec, pos and offsets; "
        "and games saved by boardrl."
    )
