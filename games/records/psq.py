"""Piskvork's records: `x,y,milliseconds` for each move, counting from 1.

A .psq has a header before them and the players after. The older .rec has only the players, before.
"""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.grid import Grid
from games.k_in_a_row import Gomoku
from games.records import gomoku
from games.records.record import Record, claim, located, recorded_result, require_length
from games.records.text import Passage, printable

# Two names, and then a move.
REC_OPENING = (
    r"((?!#)(?=.*[^\W\d]).++\s++){2}[0-9]++\s*+,\s*+[0-9]++\s*+(,\s*+[0-9]++)?[^\S\n]*+(\n|$)"
)

_REC_GRID = Grid(20, 20)
_HEADER = re.compile(r"piskvorky\s*+([0-9]{1,4})\s*+x\s*+([0-9]{1,4})\b(.*)", re.IGNORECASE)
_MOVE = re.compile(r"(-?[0-9]{1,9})\s*+,\s*+(-?[0-9]{1,9})\s*+(,.*)?")
_TRAILER = re.compile(r"(-?[0-9]{1,9})\s*+,\s*+(.*)")  # GomocupJudge's result and league
_WINNER = re.compile(r"\((black|white) won\)", re.IGNORECASE)  # which we add to the league
_ENDINGS = {"0": "", "-1": "", "15": "lost on time", "-2": "lost by a fault"}
_RESULTS = {"draw": 0, "first": 1, "second": 2, "unfinished": -1}

_Lines = list[tuple[int, str]]


def split(text: str) -> list[Passage]:
    return [Passage(text)]


def parse(passage: Passage, game: Game | None) -> Record:
    (number, first), *lines = passage.lines()
    moves, footer = _moves_and_footer(lines)
    trailer = _TRAILER.fullmatch("".join(footer[-1:]))
    numbers = gomoku.numbers_for(trailer[2] if trailer else "")
    with located(number):
        if not (header := _HEADER.match(first)):
            raise InputError(
                f"{excerpt(first)} is not a header, such as Piskvorky 20x20, 11:11, 0."
            )
        grid = Grid(int(header[2]), int(header[1]))
        gomoku.replayed(grid, numbers, game, lambda _: None)
    record = gomoku.replayed(grid, numbers, game, lambda x: _play(x, grid, moves, len(footer) >= 3))
    if len(footer) >= 3:
        starter = header[3].rpartition(",")[2].strip() == "1"
        record.players = _name(footer[starter]), _name(footer[1 - starter])
    if trailer and (winner := _WINNER.search(trailer[2])):
        side = winner[1].capitalize()
        claim(record, "first" if side == "Black" else "second", f"a win for {side}")
        return record
    notes = [record.note, *(_ENDINGS.get(line, "") for line in footer[2:3] or footer[:1])]
    if trailer and int(trailer[1]) >= 0 and not record.is_over:
        # In public archives, 1 and 2 do not always mean the first and the second mover.
        notes.append(
            f"recorded with result {trailer[1]}" if int(trailer[1]) else "recorded as a draw"
        )
        record.claimed = record.claimed or ("" if int(trailer[1]) else "draw")
    record.note = "; ".join(filter(None, notes))
    return record


def parse_rec(passage: Passage, game: Game | None) -> Record:
    (_, first), (_, second), *lines = passage.lines()
    moves, grid = _moves_and_footer(lines)[0], game.grid if isinstance(game, Gomoku) else _REC_GRID
    numbers = gomoku.numbers_for("freestyle")
    record = gomoku.replayed(grid, numbers, game, lambda x: _play(x, grid, moves, True))
    record.players = _name(first), _name(second)
    return record


def write(record: Record) -> str:
    game = record.game
    assert isinstance(game, Gomoku)
    moves = (f"{action % game.cols + 1},{action // game.cols + 1},0" for action in record.actions)
    names = (_unlike_a_move(printable(name)) for name in record.players)
    trailer = f"{_RESULTS[recorded_result(record)]},{gomoku.name_of(game)}"
    if not record.is_over and record.claimed in ("first", "second"):
        trailer += f" ({game.sides[record.claimed == 'second']} won)"
    lines = [f"Piskvorky {game.cols}x{game.rows}, 11:11, 0", *moves, *names, "-1", trailer]
    return "".join(f"{line}\r\n" for line in lines)


def _unlike_a_move(name: str) -> str:
    is_misread = not name or _MOVE.fullmatch(name) or _is_damaged_move(name)
    return f"player {name}".strip() if is_misread else name


def _moves_and_footer(lines: _Lines) -> tuple[_Lines, list[str]]:
    count = max((i + 1 for i, (_, line) in enumerate(lines) if _MOVE.fullmatch(line)), default=0)
    if count < len(lines) and _is_damaged_move(lines[count][1]):
        count += 1
    require_length(count)
    return lines[:count], [line for _, line in lines[count:]]


def _is_damaged_move(line: str) -> bool:
    """Whether a line that should be a player's name is numbers, with one stray letter at most."""
    has_numbers = line[0].isdigit() or len(re.findall("[0-9]+", line)) > 1
    return has_numbers and sum(map(str.isalpha, line)) <= 1 and line not in _ENDINGS


def _name(line: str) -> str:
    return re.sub(r"\.zip$", "", printable(line), flags=re.IGNORECASE)


def _play(record: Record, grid: Grid, moves: _Lines, is_from_manager: bool) -> None:
    """Plays the moves. A manager logs the illegal one by which an engine forfeits, and no more."""
    for number, line in moves:
        with located(number, record):
            if not (move := _MOVE.fullmatch(line)):
                raise InputError(f"{excerpt(line)} is not a move, such as 10,11,250.")
            col, row = int(move[1]) - 1, int(move[2]) - 1
            try:
                if not (0 <= col < grid.cols and 0 <= row < grid.rows):
                    last = f"{grid.cols},{grid.rows}"
                    raise InputError(
                        f"{excerpt(line)} is off the board, which is from 1,1 to {last}."
                    )
                gomoku.play_at(record, col, row)
            except InputError as error:
                if not is_from_manager or number != moves[-1][0] or record.is_over:
                    raise
                side = record.game.sides[len(record.actions) % 2]
                record.note = f"{side} forfeited by an illegal move: {str(error).rstrip('.')}"
                record.claimed = "first" if len(record.actions) % 2 else "second"
