"""Piskvork's .psq for Gomoku: a header, `x,y,milliseconds` for each move, and the players."""

import contextlib
import re

from games.errors import InputError, excerpt
from games.game import Game
from games.k_in_a_row import Gomoku
from games.records.record import Record, located
from games.records.text import Passage, printable

_HEADER = re.compile(r"piskvorky\s*+([0-9]{1,4})\s*+x\s*+([0-9]{1,4})\b(.*)", re.IGNORECASE)
_MOVE = re.compile(r"(-?[0-9]{1,9})\s*+,\s*+(-?[0-9]{1,9})\s*+(,.*)?")
_ENDINGS = {"0": "", "-1": "", "15": "lost on time", "-2": "lost by a fault"}


def split(text: str) -> list[Passage]:
    return [Passage(text)]


def parse(passage: Passage, game: Game | None) -> Record:
    (number, first), *lines = passage.lines()
    with located(number):
        if not (header := _HEADER.match(first)):
            raise InputError(
                f"{excerpt(first)} is not a header, such as Piskvorky 20x20, 11:11, 0."
            )
        cols, rows = int(header[1]), int(header[2])
        if game and not (isinstance(game, Gomoku) and game.grid == (rows, cols)):
            raise InputError(f"this is a record of gomoku on {cols}x{rows}, not of {game.spec}.")
        board = game if isinstance(game, Gomoku) else Gomoku(rows=rows, cols=cols)
    count = max((i + 1 for i, (_, line) in enumerate(lines) if _MOVE.fullmatch(line)), default=0)
    if count < len(lines) and _is_damaged_move(lines[count][1]):
        count += 1
    moves, footer = lines[:count], [line for _, line in lines[count:]]
    record = _replay(board, moves) if game else _under_likeliest_rule(board, moves, footer)
    if len(footer) >= 3:
        names = [printable(name).removesuffix(".zip") for name in footer[:2]]
        starter = header[3].rpartition(",")[2].strip() == "1"
        record.players = names[starter], names[1 - starter]
    notes = [_ENDINGS.get(line, "") for line in footer[2:3] or footer[:1]]
    if (league := _league(footer)).startswith(("renju", "caro")):
        notes.append(f"played under {printable(league)}'s rules, which the board does not apply")
    record.note = "; ".join(filter(None, notes))
    return record


def _is_damaged_move(line: str) -> bool:
    """Where the players' names should start: numbers, with one stray letter at most."""
    has_numbers = line[0].isdigit() or len(re.findall("[0-9]+", line)) > 1
    return has_numbers and sum(map(str.isalpha, line)) <= 1 and line not in _ENDINGS


def _league(footer: list[str]) -> str:
    found = re.fullmatch(r"-?[0-9]++\s*+,\s*+(.*)", "".join(footer[-1:]).lower())
    return found[1] if found else ""


def _under_likeliest_rule(free: Gomoku, moves: list[tuple[int, str]], footer: list[str]) -> Record:
    """Exactly five if the league says so, or if play went on after a longer line."""
    exact = Gomoku(rows=free.rows, cols=free.cols, exact=True)
    if _league(footer).startswith("standard"):
        return _replay(exact, moves)
    with contextlib.suppress(InputError):
        return _replay(free, moves)
    return _replay(exact, moves)


def _replay(game: Gomoku, moves: list[tuple[int, str]]) -> Record:
    record = Record(game)
    for number, line in moves:
        with located(number, record):
            if not (move := _MOVE.fullmatch(line)):
                raise InputError(f"{excerpt(line)} is not a move, such as 10,11,250.")
            col, row = int(move[1]) - 1, int(move[2]) - 1
            if not (0 <= col < game.cols and 0 <= row < game.rows):
                last = f"{game.cols},{game.rows}"
                raise InputError(f"{excerpt(line)} is off the board, which is from 1,1 to {last}.")
            record.play_text(game.grid.name(row * game.cols + col))
    return record
