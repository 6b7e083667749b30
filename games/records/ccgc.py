"""China's computer-games contest: `{[C5][first][second][result][date][event];B(H,8);W(H,9)}`."""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.grid import Grid
from games.records import gomoku
from games.records.record import Record, claim, located
from games.records.text import Passage, cut, printable

OPENING = r"\{\s*+\[\s*+c5\s*+\]"

_START = re.compile(rf"\s*+{OPENING}".encode(), re.IGNORECASE)
_GRID = Grid(15, 15)
_GAME = re.compile(r"\{(?P<fields>(?:\s*+\[[^\]]*+\])++)(?P<moves>[^{}]*+)\}")
_MOVE = re.compile(
    r"([bw])\s*+\(\s*+([a-z])\s*+,\s*+([0-9]++)\s*+\)(?:\s*+\w++\[[^\]]*+\])*+", re.IGNORECASE
)
_RESULTS = {"先手胜": "first", "后手胜": "second", "平": "draw", "和": "draw"}


def code_page(content: bytes) -> str:
    """This format's legacy code page, if the file is in this format."""
    return "gb18030" if _START.match(content) else ""


def split(text: str) -> list[Passage]:
    return cut(text, [start.start() for start in re.finditer(OPENING, text, re.IGNORECASE)])


def parse(passage: Passage, game: Game | None) -> Record:
    with located(passage.first_line):
        if not (found := _GAME.match(passage.text)):
            raise InputError("the record is cut short: it has no closing brace.")
    fields = [printable(field) for field in re.findall(r"\[([^\]]*+)\]", found["fields"])]
    _, first, second, result, *_ = [*fields, "", "", ""]
    moves = Passage(found["moves"], passage.first_line + found["fields"].count("\n"))
    record = gomoku.of_cells(_GRID, gomoku.numbers_for(""), game, _cells(moves))
    record.players = first, second
    if result:
        claim(record, next((x for word, x in _RESULTS.items() if word in result), ""), result)
    return record


def _cells(moves: Passage) -> list[tuple[int, str]]:
    cells: list[tuple[int, str]] = []
    for number, line in moves.lines():
        for text in filter(None, map(str.strip, line.split(";"))):
            place = f"line {number}, move {len(cells) + 1}: {excerpt(text)}"
            if not (move := _MOVE.fullmatch(text)):
                raise InputError(f"{place} is not a move, such as B(H,8).")
            if move[1].lower() != "bw"[len(cells) % 2]:
                raise InputError(f"{place} is out of turn: at Gomoku, Black and White alternate.")
            cells.append((number, move[2] + move[3]))
    return cells
