"""RenjuNet's XML database. It is read a piece at a time, so its size does not matter."""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from xml.parsers import expat

from games.errors import InputError
from games.game import Game
from games.grid import Grid
from games.records import gomoku
from games.records.record import Outline, Record, claim
from games.records.text import Passage, printable

OPENING = r"<(\?xml|!--|!doctype\s++database|database)"

_GRID = Grid(15, 15)
_CELLS = {_GRID.name(cell): cell for cell in range(_GRID.rows * _GRID.cols)}
_RESULTS = {"1": "first", "0.5": "draw", "0": "second"}  # by Black's score
_WORDS = {"first": "a win for Black", "draw": "a draw", "second": "a win for White"}
_MOST_CHARACTERS = 2**16  # of a game's moves. A full board has under 1,000.


def split(text: str) -> Iterator[Passage]:
    # XML allows nothing before its declaration, so blank lines there go after it.
    blank, declaration, rest = re.split(r"(<\?xml[^>]*+>|(?=<))", text, maxsplit=1)
    return stream([declaration + blank + rest])


def stream(pieces: Iterable[bytes | str]) -> Iterator[Passage]:
    """Each game's moves, tagged with its players, result and rule, as far as any damage."""
    scanner = _Scanner()
    try:
        for piece in pieces:
            scanner.parser.Parse(piece)
            yield from scanner.take()
        scanner.parser.Parse("", True)
    except expat.ExpatError as error:
        yield from scanner.take()
        cause = expat.ErrorString(error.code)
        raise InputError(
            f"line {error.lineno}: the XML is damaged or cut short ({cause})."
        ) from None
    except (LookupError, ValueError) as error:  # as for an encoding that expat lacks
        raise InputError(f"line {scanner.parser.CurrentLineNumber}: {error}") from None
    yield from scanner.take()


def parse(passage: Passage, game: Game | None) -> Record:
    cells = [(number, cell) for number, line in passage.lines() for cell in line.split()]
    record = gomoku.of_cells(_GRID, _numbers(passage.tags["rule"]), game, cells)
    record.players = printable(passage.tags["black"]), printable(passage.tags["white"])
    if result := passage.tags["result"]:
        claim(record, result, _WORDS[result])
    return record


def skim(passage: Passage) -> Outline | None:
    """Outlines a game without playing it, which takes far longer. None if `parse` would fail."""
    actions = [_CELLS.get(cell, -1) for cell in passage.text.lower().split()]
    if -1 in actions or len(set(actions)) < len(actions):
        return None
    return Outline(_game(passage.tags["rule"]), actions, passage.tags["result"])


def _numbers(rule: str) -> Sequence[int]:
    """Gives the rule numbers to try. Rules are named for openings; only Gomoku's name the game."""
    return (gomoku.EXACT_FIVE,) if "gomoku" in rule.lower() else (gomoku.RENJU_BIT,)


@functools.lru_cache(64)
def _game(rule: str) -> Game:
    return gomoku.game_of(_GRID, _numbers(rule)[0])


class _Scanner:
    """Keeps the names of the players and the rules, and the games that have not been taken."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self._games: list[Passage] = []
        self._game: Passage | None = None
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.EntityDeclHandler = self._refuse_entity

    def take(self) -> list[Passage]:
        taken, self._games = self._games, []
        return taken

    def _start(self, element: str, attributes: dict[str, str]) -> None:
        element, line = element.lower(), self.parser.CurrentLineNumber
        given = {key.lower(): value.strip() for key, value in attributes.items()}
        if element in ("player", "rule"):
            name = f"{given.get('name', '')} {given.get('surname', '')}"
            self._names[element, given.get("id", "")] = name
        elif element == "game":
            kinds = {"black": "player", "white": "player", "rule": "rule"}
            tags = {key: self._names.get((x, given.get(key, "")), "") for key, x in kinds.items()}
            score = given.get("bresult", "").replace(",", ".").removesuffix(".0")
            self._game = Passage("", line, tags | {"result": _RESULTS.get(score, "")})
        elif element == "move" and self._game:
            self._game = self._game._replace(first_line=line)
            self.parser.CharacterDataHandler = self._add_moves

    def _add_moves(self, text: str) -> None:
        assert self._game
        self._game = self._game._replace(text=self._game.text + text)
        if len(self._game.text) > _MOST_CHARACTERS:
            raise InputError(
                f"a game's moves are over the limit of {_MOST_CHARACTERS:,} characters."
            )

    def _end(self, element: str) -> None:
        self.parser.CharacterDataHandler = None
        if element.lower() == "game" and self._game:
            self._games.append(self._game)
            self._game = None

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(f"it defines the entity {printable(name)}, and no database needs any.")
