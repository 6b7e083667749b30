"""SGF's game 4, as c-gomoku-cli writes it: `;B[hh]` is a column and a row, from `a`."""

import itertools
import re
import string
from typing import NamedTuple

import numpy as np

from games.errors import InputError, excerpt
from games.game import Game, State
from games.grid import Grid
from games.k_in_a_row import Gomoku
from games.records import gomoku, sgf
from games.records.record import Record, claim, located, note_on, recorded_result, require_length

NUMBER = "4"

_USUAL_SIZE = "15"
_SIZE = re.compile(r"\s*+([0-9]{1,4})\s*+(?:[:x]\s*+([0-9]{1,4})\s*+)?")
_RESULTS = {"first": "B+1", "second": "W+1", "draw": "0", "unfinished": "?"}
_CLAIMS = {"b": "first", "w": "second", "0": "draw", "d": "draw", "j": "draw"}  # by first letter


class _Start(NamedTuple):
    """A position that no moves in turn lead to."""

    stones: list[sgf.Entry]
    player: int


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
    start, moves = _start_and_moves(entries, grid)
    require_length(len(moves))
    record = gomoku.replayed(grid, numbers, game, lambda record: _play(record, start, moves))
    black, white, result = (sgf.unescaped(sgf.first(entries, x).value) for x in ("pb", "pw", "re"))
    record.players = black, white
    claim(record, _CLAIMS.get(result[:1].lower(), "unfinished"), result)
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
    moves = (
        f";{'BW'[int(game.player(state))]}{_point(game, action)}"
        for state, action in zip(record.states, record.actions, strict=False)
    )
    properties = (f"{key}[{sgf.escaped(value)}]" for key, value in header.items() if value)
    setting = _setting(game, record.states[0]) if record.is_set_up else ""
    return f"(;{''.join(properties)}{setting}\n{''.join(moves)})\n"


def _setting(game: Gomoku, start: State) -> str:
    lists = (
        f"A{colour}" + "".join(_point(game, cell) for cell in cells)
        for player, colour in enumerate("BW")
        if (cells := np.flatnonzero(game.board(start) == player).tolist())
    )
    return f"{''.join(lists)}PL[{'BW'[int(start.player)]}]"


def _point(game: Gomoku, cell: int) -> str:
    row, col = divmod(cell, game.cols)
    return f"[{string.ascii_lowercase[col]}{string.ascii_lowercase[row]}]"


def _start_and_moves(entries: list[sgf.Entry], grid: Grid) -> tuple[_Start | None, list[sgf.Entry]]:
    """Finds a game's start and its moves, without any last passes.

    Stones that are set up count as moves, if turns lead to them.
    """
    has_begun, to_play = False, ""
    for line, key, value in entries:
        if key == "ae" or (key in ("ab", "aw") and (has_begun or ":" in value)):
            raise InputError(
                f"line {line}: {key.upper()}[...] edits the board. Only single stones that are "
                "set up before the first move can be read."
            )
        if key == "pl" and not has_begun:
            to_play = "w" if value.strip().lower() in ("w", "2") else "b"
        has_begun |= key in ("b", "w")
    black, white = (
        [x._replace(key=x.key[1]) for x in entries if x.key == key] for key in ("ab", "aw")
    )
    stones = [x for pair in itertools.zip_longest(black, white) for x in pair if x]
    moves = [entry for entry in entries if entry.key in ("b", "w")]
    passes = ("", "tt") if max(grid) < 20 else ("",)
    while moves and moves[-1].value.strip().lower() in passes:
        moves.pop()
    if stones and moves:
        to_play = moves[0].key
    player = "bw".index(to_play) if to_play else int(len(black) > len(white))
    if len(black) - len(white) == player:
        return None, stones + moves
    return _Start(stones, player), moves


def _play(record: Record, start: _Start | None, moves: list[sgf.Entry]) -> None:
    game = record.game
    assert isinstance(game, Gomoku)
    if start:
        record.set_up(_position(game, start))
    for move in moves:
        with located(move.line, record):
            if move.key != "bw"[int(record.state.player)]:
                raise InputError(
                    f"{_quoted(move)} is out of turn: at Gomoku, Black and White alternate."
                )
            record.play_text(game.grid.name(_cell(game, move)))


def _position(game: Gomoku, start: _Start) -> State:
    colours: dict[int, str] = {}
    for stone in start.stones:
        with located(stone.line):
            if colours.setdefault(_cell(game, stone), stone.key) != stone.key:
                raise InputError(f"{_quoted(stone)} is set up on a stone of the other colour.")
    sides = [[cell for cell in colours if colours[cell] == colour] for colour in "bw"]
    state = game.position(sides[start.player], sides[1 - start.player])
    if game.done(state):
        raise InputError(f"line {start.stones[0].line}: the stones that are set up end the game.")
    return state._replace(player=np.int8(start.player), last_move=game.init().last_move)


def _cell(game: Gomoku, move: sgf.Entry) -> int:
    letters = move.value.strip().lower()
    col, row = (ord(x) - ord("a") for x in letters) if len(letters) == 2 else (-1, -1)
    if not (0 <= col < game.cols and 0 <= row < game.rows):
        raise InputError(f"{_quoted(move)} is no point of a {game.cols}x{game.rows} Gomoku board.")
    return row * game.cols + col


def _quoted(move: sgf.Entry) -> str:
    return excerpt(f"{move.key.upper()}[{move.value}]")
