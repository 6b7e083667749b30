"""PlayOK's PGN for Gomoku: two plies to a number, and the board's size in `GameType`."""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.grid import Grid
from games.records import gomoku, pgn
from games.records.record import Record, located
from games.records.text import Passage

OPENING = r'(\[(?!\s*+gametype).*+\s++)*+\[\s*+gametype\s*+["“”]\s*+[0-9]'

_GAME_TYPE = re.compile(r"61\s*+,\s*+([0-9]{1,4})\b.*")
_MOVE_NUMBER = re.compile(r"(?<!\S)[0-9]++\s*+\.++")
_CHOICES = ("white", "black", "--")  # of a colour


def parse(passage: Passage, game: Game | None) -> Record:
    tags, lines = pgn.tags_and_lines(passage)
    with located(passage.first_line):
        if not (size := _GAME_TYPE.fullmatch(game_type := tags.get("gametype", ""))):
            raise InputError(f"{excerpt(game_type)} is not PlayOK's Gomoku, such as 61,15.")
    cells = [
        (number, word)
        for number, line in lines
        for word in _MOVE_NUMBER.sub(" ", line).split()
        if word.lower() not in _CHOICES
    ]
    record = gomoku.of_cells(Grid(int(size[1]), int(size[1])), gomoku.numbers_for(""), game, cells)
    record.players = tags.get("black", ""), tags.get("white", "")
    pgn.take_result(record, tags)
    return record
