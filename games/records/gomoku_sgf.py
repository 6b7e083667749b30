"""SGF's game 4, as c-gomoku-cli writes it: `;B[hh]` is a column and a row, from `a`."""

import itertools
import re
import string

from games.errors import InputError, excerpt
from games.game import Game
from games.grid import Grid
from games.k_in_a_row import Gomoku
from games.records import gomoku, sgf
from games.records.record import Record, located, note_on, recorded_result, require_length

NUMBER = "4"

_USUAL_SIZE = "15"
_SIZE = re.compile(r"\s*+([0-9]{1,4})\s*+(?:[:x]\s*+([0-9]{1,4})\s*+)?")
_RESULTS = {"first": "B+1", "second": "W+1", "draw": "0", "unfinished": "?"}
_CLAIMS = {"b": "first", "w": "second", "0": "draw", "d": "draw", "j": "draw"}  # by first letter


def parse(entries: list[sgf.Entry], game: Game | None) -> Record:
    size, rule = sgf.first(entries, "sz"), sgf.first(entries, "ru").value.strip()
    with located(size.line):
        if not (sides := _SIZE.fullmatch(size.value.lower() or _USUAL_SIZE)):
            raise InputError(f"{excerpt(size.value)} is no size of a Gomoku board, such as SZ[15].")
        grid = Grid(int(sides[2] or sides[1]), int(sides[1]))
        if not size.value and isinstance(game, Gomoku):
            grid = game.grid
        numbers = [int(rule)] if re.fullmatch("[0-9]{1,9}", rule) else gomoku.numbers_for(rule)
        if game is None:
            gomoku.game_of(grid, numbers[0])
    require_length(len(moves := _moves(entries, grid)))
    record = gomoku.replayed(grid, numbers, game, lambda record: _play(record, grid, moves))
    black, white, claim = (sgf.unescaped(sgf.first(entries, x).value) for x in ("pb", "pw", "re"))
    record.players = black, white
    if _CLAIMS.get(claim[:1].lower(), record.result) != record.result:
        record.note, record.claimed = f"recorded as {claim}", _CLAIMS[claim[:1].lower()]
    return record


def write(record: Record) -> str:
    game = record.game
    assert isinstance(game, Gomoku)
    size = str(game.cols) if game.rows == game.cols else f"{game.cols}:{game.rows}"
    header = {"FF": "4", "GM": NUMBER, "CA": "UTF-8", "SZ": size, "RU": str(gomoku.number_of(game))}
    header |= {
        "PB": record.players[0],
        "PW": record.players[1],
        "RE": _RESULTS[recorded_result(record)],
    }
    header["GC"] = note_on(record)
    cells = (divmod(action, game.cols)[::-1] for action in record.actions)
    moves = (
        f";{'BW'[ply % 2]}[{''.join(string.ascii_lowercase[x] for x in cell)}]"
        for ply, cell in enumerate(cells)
    )
    properties = (f"{key}[{sgf.escaped(value)}]" for key, value in header.items() if value)
    return f"(;{''.join(properties)}\n{''.join(moves)})\n"


def _moves(entries: list[sgf.Entry], grid: Grid) -> list[sgf.Entry]:
    """Stones that are set up beforehand are taken in turns. Passes at the end are left out."""
    has_begun = False
    for line, key, value in entries:
        if key == "ae" or (key in ("ab", "aw") and (has_begun or ":" in value)):
            raise InputError(
                f"line {line}: {key.upper()}[...] edits the board. Only single stones that are "
                "set up before the first move can be read."
            )
        has_begun |= key in ("b", "w")
    black, white = (
        [x._replace(key=x.key[1]) for x in entries if x.key == key] for key in ("ab", "aw")
    )
    moves = [x for pair in itertools.zip_longest(black, white) for x in pair if x]
    moves += [entry for entry in entries if entry.key in ("b", "w")]
    passes = ("", "tt") if max(grid) < 20 else ("",)
    while moves and moves[-1].value.strip().lower() in passes:
        moves.pop()
    return moves


def _play(record: Record, grid: Grid, moves: list[sgf.Entry]) -> None:
    for ply, (line, colour, value) in enumerate(moves):
        with located(line, record):
            move, letters = excerpt(f"{colour.upper()}[{value}]"), value.strip().lower()
            if colour != "bw"[ply % 2]:
                raise InputError(f"{move} is out of turn: at Gomoku, Black and White alternate.")
            col, row = (ord(x) - ord("a") for x in letters) if len(letters) == 2 else (-1, -1)
            if not (0 <= col < grid.cols and 0 <= row < grid.rows):
                raise InputError(f"{move} is no point of a {grid.cols}x{grid.rows} Gomoku board.")
            gomoku.play_at(record, col, row)
