"""A game as one line of moves, in the game's own notation or in two of Gomoku's."""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.k_in_a_row import Gomoku
from games.records.record import Record, located, require_length
from games.records.text import Passage

BOOK_FORMAT = 1
BOOK_OPENING = r"\W*+boardrl openings\W++format (?P<format>[0-9]{1,9})"

_HEADER = re.compile(BOOK_OPENING + r"(?:\W++for (?P<spec>[^#]*+))?", re.IGNORECASE)
_OFFSETS = re.compile(r"[-+0-9\s,;]*+")  # x,y, x,y, ... from the centre
_OFFSET = re.compile(r"[-+]?[0-9]{1,6}")
_CELL = re.compile(r"[a-z][0-9]{1,6}+", re.IGNORECASE)
_MOVE_NUMBER = re.compile(r"(?<![^\s,;])[0-9]++\.")
# As word processors and spreadsheets leave them.
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\t": ";", '"': None})


def split(text: str) -> list[Passage]:
    """Splits a text into games. `#` starts a comment, and a book's header names their `game`."""
    passages, tags = [], dict[str, str]()
    for number, line in Passage(text).lines():
        if header := _HEADER.match(line):
            if int(header["format"]) > BOOK_FORMAT:
                raise InputError(
                    f"format {header['format']} is from a newer boardrl-jax. Upgrade boardrl-jax."
                )
            tags = {"game": ",".join(re.findall(r'[^,;\t"]+', header["spec"] or "")).strip()}
        elif (moves := line.partition("#")[0]).strip(' \t,;"'):
            passages.append(Passage(moves, number, tags))
    return passages


def parse(passage: Passage, game: Game) -> Record:
    record, line = Record(game), passage.text
    with located(passage.first_line):
        moves = _gomoku_moves(game, line) if isinstance(game, Gomoku) else moves_of(line)
        require_length(len(moves))
    for move in moves:
        with located(passage.first_line, record):
            record.play_text(move)
    return record


def moves_of(line: str) -> list[str]:
    """Splits a line at its strongest separator, since a move may hold the weaker ones."""
    line = _plain(line)
    separator = next((mark for mark in ";," if mark in line), None)
    return [move.strip() for move in line.split(separator) if move.strip()]


def _plain(line: str) -> str:
    return _MOVE_NUMBER.sub(" ", line.translate(_PLAIN))


def _gomoku_moves(game: Gomoku, line: str) -> list[str]:
    line = _plain(line)
    if not _OFFSETS.fullmatch(line):
        return [move for word in moves_of(line) for move in _cells(word)]
    numbers = line.replace(",", " ").replace(";", " ").split()
    if len(numbers) % 2 or not all(map(_OFFSET.fullmatch, numbers)):
        raise InputError(f"{excerpt(line)} is not pairs of offsets, such as 0,0, 1,-1.")
    moves = []
    for x, y in zip(numbers[::2], numbers[1::2], strict=True):
        col, row = game.cols // 2 + int(x), game.rows // 2 + int(y)
        if not (0 <= col < game.cols and 0 <= row < game.rows):
            raise InputError(f"{x},{y} from the centre is off a {game.cols}x{game.rows} board.")
        moves.append(game.grid.name(row * game.cols + col))
    return moves


def _cells(word: str) -> list[str]:
    """Splits pos notation, which has nothing between its cells, as in h8i9j7."""
    return [word] if _CELL.sub("", word).strip() else _CELL.findall(word)
