"""From a record to the text of a file. The file's suffix chooses the format."""

from collections.abc import Callable
from typing import NamedTuple

from games.errors import InputError
from games.game import Game
from games.hive import Hive
from games.records import game_string, gomoku, gomoku_sgf, pgn, psq, saved
from games.records.record import Record


class Writer(NamedTuple):
    title: str
    serves: Callable[[Game], bool]
    spell: Callable[[Record], str]
    is_alone: bool = False  # in its file. Games of the other formats may follow each other.
    holds_positions: bool = False

    def write(self, record: Record) -> str:
        if record.is_set_up and not self.holds_positions:
            raise InputError("this game starts from a position that is set up: save it as .sgf.")
        return self.spell(record)


def _is_hive(game: Game) -> bool:
    return isinstance(game, Hive)


WRITERS = {
    ".pgn": Writer("Hive PGN", _is_hive, pgn.write),
    ".txt": Writer("Hive GameString", _is_hive, game_string.line),
    ".sgf": Writer("Gomoku SGF", gomoku.is_five_in_a_row, gomoku_sgf.write, holds_positions=True),
    ".psq": Writer("Piskvork record", gomoku.is_five_in_a_row, psq.write, is_alone=True),
    ".jsonl": Writer("boardrl record", lambda _: True, saved.line),
}


def writers_for(game: Game) -> dict[str, Writer]:
    """A game's writers by suffix. The first is the one that most other programs read."""
    return {suffix: writer for suffix, writer in WRITERS.items() if writer.serves(game)}


def writer(game: Game, suffix: str) -> Writer:
    if (found := writers_for(game).get(suffix.lower())) is None:
        raise InputError(
            f"a game of {game.spec} is saved as {' or '.join(writers_for(game))}, not as {suffix}."
        )
    return found
