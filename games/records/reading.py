"""From a file in any of the formats to a record. The content tells the format, not the name."""

import functools
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from games.errors import InputError, excerpt
from games.game import Game
from games.k_in_a_row import Gomoku
from games.records import (
    boardspace,
    ccgc,
    game_string,
    gomoku_sgf,
    move_list,
    pgn,
    playok,
    psq,
    renjunet,
    saved,
    sgf,
)
from games.records.record import Outline, Record, located, require_usual_start
from games.records.text import Passage, decode
from games.registry import is_built_in, make

MAX_BYTES = 32 * 2**20
MAX_FOREIGN_CHARACTERS = 2 * 2**20  # The other programs' formats are slower to scan.

_PIECE_BYTES = 2**16  # in which a database is read


class Format(NamedTuple):
    opening: str  # a pattern for how its files start
    split: Callable[[str], Iterable[Passage]]  # into games
    parse: Callable[[Passage, Game | None], Record]
    names_rules: bool = True
    skim: Callable[[Passage], Outline | None] = lambda passage: None

    @property
    def most_characters(self) -> int:
        return MAX_BYTES if self.parse is saved.parse else MAX_FOREIGN_CHARACTERS

    def starts(self, text: str) -> bool:
        return bool(re.match(self.opening, text.lstrip(), re.IGNORECASE))


class Unread(NamedTuple):
    """A game of a file, before its moves are played."""

    format: Format
    passage: Passage

    def parse(self, game: Game | None) -> Record:
        """Plays its moves into a record. `game` replaces the rules that the file implies."""
        return self.format.parse(self.passage, game)

    def outline(self, usual: Game) -> Outline:
        """Outlines it by the file's own rules, or the `usual` ones if it has none or a user's."""
        if skimmed := self.format.skim(self.passage):
            return skimmed
        is_usual = not self.format.names_rules or not is_built_in(usual.spec)
        record = self.parse(usual if is_usual else None)
        require_usual_start(record)
        return Outline(record.game, record.actions, record.claimed)

    @property
    def spec(self) -> str:
        """Its game's spec, if the file is one of ours. Otherwise it is empty."""
        if self.format.parse is not saved.parse:
            return self.passage.tags.get("game", "")
        with located(self.passage.first_line):
            return saved.fields(self.passage.text)["game"]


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
    with located(passage.first_line):
        if not (game or passage.tags.get("game")):
            raise InputError(
                "a line of moves names no game and no board: add one, as in --game gomoku:size=15."
            )
        game = game or saved.named_game(passage.tags["game"])
    return move_list.parse(passage, game)


_COMMENTS = r"(#.*+\s*+)*+"
_FIRST_MOVES = (
    r"[a-z][0-9]",
    r"[-+\u2212\u2013]?[0-9]++\s*+[,;\t]",  # an offset, or an action's number
    r"([1-9][a-i]){2}\b",  # shogi's
    r"[a-g]([ ,;\t]++[a-g]\b|\s*+$)",  # Connect Four's
)
_SGF_OF_GO = r"\((?s:.{0,200}?)\bgm\s*+\[\s*+1\s*+\]"
_DATABASE = Format(renjunet.OPENING, renjunet.split, renjunet.parse, skim=renjunet.skim)
MOVE_LIST = Format(
    _COMMENTS + rf'"?(1\.\s*+)?({"|".join(_FIRST_MOVES)})',
    move_list.split,
    _parse_moves,
    names_rules=False,
)
_FORMATS = (
    Format(move_list.BOOK_OPENING, move_list.split, _parse_moves),
    Format(r'\{\s*+"', saved.split, saved.parse),
    Format(ccgc.OPENING, ccgc.split, ccgc.parse, names_rules=False),
    _DATABASE,
    Format(_SGF_OF_GO, sgf.split, _parse_sgf, names_rules=False),
    Format(r"\(", sgf.split, _parse_sgf),
    Format(r"piskvorky", psq.split, psq.parse),
    Format(_COMMENTS + r"base\b", game_string.split, game_string.parse),
    Format(playok.OPENING, pgn.split, playok.parse, names_rules=False),
    Format(r"\[\s*+\w|\{|[0-9]++\.(?!\s*+[a-z][0-9])", pgn.split, pgn.parse),
    Format(psq.REC_OPENING, psq.split, psq.parse_rec),
    Format(
        _COMMENTS + game_string.MOVES_OPENING, move_list.split, game_string.parse, names_rules=False
    ),
    MOVE_LIST,
)


def read(path: str | os.PathLike[str], number: int = 1, game: Game | str | None = None) -> Record:
    """One game of a file, counting from 1. `game` replaces the rules that the file implies."""
    return read_counted(path, number, game)[0]


def read_counted(
    path: str | os.PathLike[str], number: int = 1, game: Game | str | None = None
) -> tuple[Record, int]:
    """Reads one game as `read` does, and also gives how many games the file holds."""
    rules = None if game is None else make(game)
    try:
        return _chosen(games_of(path), number, rules)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse(content: bytes, number: int = 1, game: Game | None = None) -> tuple[Record, int]:
    """Does what `read_counted` does, for a file's content."""
    return _chosen(split(text_of(content)), number, game)


def _chosen(found: Iterable[Unread], number: int, game: Game | None) -> tuple[Record, int]:
    chosen, count = None, 0
    for count, unread in enumerate(found, start=1):
        chosen = unread if count == number else chosen
    if chosen is None:
        raise InputError(f"there is no game {number}: it holds {count}.")
    return chosen.parse(game), count


def games_of(
    path: str | os.PathLike[str], split_text: Callable[[str], Iterable[Unread]] | None = None
) -> Iterator[Unread]:
    """Yields a file's games. A large database is never held whole; others go to `split_text`."""
    with Path(path).expanduser().open("rb") as file:
        start = file.read(MAX_FOREIGN_CHARACTERS)
        if file.peek(1) and _DATABASE.starts(decode(start[:64])):
            pieces = itertools.chain([start], iter(functools.partial(file.read, _PIECE_BYTES), b""))
            yield from _at_least_one(_DATABASE, renjunet.stream(pieces))
        else:
            content = start + file.read(MAX_BYTES + 1 - len(start))
            yield from (split_text or split)(text_of(content))


def text_of(content: bytes) -> str:
    if len(content) > MAX_BYTES:
        raise InputError(f"it is over the limit of {MAX_BYTES >> 20} MB.")
    return decode(content, sgf.code_page(content) or ccgc.code_page(content))


def split(text: str) -> Iterator[Unread]:
    kind = format_of(text)
    if len(text) > kind.most_characters:
        raise InputError(f"it is over this format's limit of {kind.most_characters >> 20} MB.")
    return _at_least_one(kind, kind.split(text))


def _at_least_one(kind: Format, passages: Iterable[Passage]) -> Iterator[Unread]:
    passage = None
    for passage in passages:
        yield Unread(kind, passage)
    if passage is None:
        raise InputError("it holds no game.")


def is_record(text: str) -> bool:
    """Whether it is more than lines of moves that name no game."""
    return any(kind.starts(text) for kind in _FORMATS[:-1])


def format_of(text: str) -> Format:
    if not (body := text.lstrip()):
        raise InputError("it is empty.")
    for kind in _FORMATS:
        if kind.starts(body):
            return kind
    line, start = text.count("\n", 0, len(text) - len(body)) + 1, body[:80].partition("\n")[0]
    raise InputError(
        f"line {line}: {excerpt(start)} starts no known record.\nThe formats are Hive's "
        "GameString, PGN and SGF; Gomoku's SGF, .psq, .rec, .rif, PlayOK's PGN, C5, pos and "
        "offsets; and games saved by boardrl."
    )
