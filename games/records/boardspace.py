"""BoardSpace's SGF for Hive, which logs each thing that a player's hand did."""

import dataclasses
import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from games.errors import InputError, excerpt
from games.game import Game
from games.hive import Hive
from games.hive.named_position import Cell
from games.hive.pieces import COLOURS
from games.records import hive, sgf
from games.records.record import CLAIMS, Record, located, require_length
from games.records.text import printable

NUMBER = "27"

_DROP = re.compile(
    r"(?:(?P<owner>[wb]) )?(?P<colour>[wb])?(?P<bug>[qsbgamlp])(?P<number>[0-9]?) "
    r"(?P<col>[a-z]|[1-9]z) (?P<row>-?[0-9]{1,4})(?: .*)?"
)
_WHOLE_TURNS = ("movedone", "pmovedone")
_DROPS = ("dropb", "pdropb", "move", "pmove", *_WHOLE_TURNS)
_COMMITS = ("done", *_WHOLE_TURNS)
_TALK = ("resign", "offerdraw", "acceptdraw", "declinedraw")  # Each has a `done`, but is no ply.
_SIDE = 26  # of the board, which wraps round
_DRAW = re.compile(
    r"\b(draw|nulle?|unentschieden|remis[ae]?|remíza|empate|tablas|taules|patta|pareggio|"
    r"gelijkspel|[ou]avgjort|uafgjort|tasapeli|döntetlen|ничья|ισοπαλία)\b|引き?分|和棋|[和平]局"
)


class _Action(NamedTuple):
    line: int
    colour: str
    verb: str
    arguments: str


def parse(entries: list[sgf.Entry], game: Game | None) -> Record:
    playing = hive.Renumbering(game or _game(entries), is_given=game is not None)
    actions = list(_actions(entries))
    plies = list(_plies(actions))
    require_length(len(plies))
    cells: dict[str, Cell] = {}
    origin = None
    for ply in plies:
        if ply.verb == "done" and (playing.record.is_over or ply.colour != playing.colour):
            continue
        with located(ply.line, playing.record):
            if ply.verb not in _DROPS:
                playing.play_text("pass")
                continue
            piece, col, row = _drop(ply)
            origin = origin or (col, row)
            cells[piece] = _unwrapped((col - origin[0], origin[1] - row), list(cells.values()))
            try:
                playing.play_to(piece, cells[piece])
            except InputError as rule:
                raise InputError(f"{excerpt(ply.arguments)} is illegal: {rule}.") from None
    record = playing.record
    record.players = _name(entries, "p0"), _name(entries, "p1")
    record.note = "" if record.is_over else _note(entries, actions)
    record.claimed = _claim(entries, actions, record)
    return record


def _claim(entries: list[sgf.Entry], actions: list[_Action], record: Record) -> str:
    """Finds the result in `RE`, which is free text in any language and names the winner, if any."""
    if resigning := [action.colour for action in actions if action.verb == "resign"]:
        return "first" if resigning[0] == "b" else "second"
    stated = sgf.unescaped(sgf.first(entries, "re").value).lower()
    names = [name.lower() for name in record.players]
    if any(word[0] not in names for word in _DRAW.finditer(stated)):
        return "draw"
    first, second = (name if _has_word(stated, name) else "" for name in names)
    if first or second:  # One name may be a part of the other.
        return "" if (first in second) == (second in first) else CLAIMS[first in second]
    is_agreed = any(action.verb == "acceptdraw" for action in actions)
    return "draw" if is_agreed or (stated and _has_repeated(record)) else ""


def _has_word(text: str, word: str) -> bool:
    return bool(re.search(rf"(?<![a-z0-9]){re.escape(word)}(?![a-z0-9])", text))


def _has_repeated(record: Record) -> bool:
    assert isinstance(record.game, Hive)
    strict = dataclasses.replace(record.game, repetition=True)
    end = functools.reduce(strict.step, record.actions, strict.init())
    return not record.is_over and bool(strict.done(end))


def _game(entries: list[sgf.Entry]) -> Game:
    variant = sgf.first(entries, "su")
    with located(variant.line):
        if not (match := re.match(r"\s*+hive(?:-([mlp]++))?(?!\S)", variant.value.lower())):
            raise InputError(
                f"expected SU[hive], SU[hive-plm] or the like, not {excerpt(variant.value)}."
            )
        return hive.game_of(f"Base+{match[1] or ''}".removesuffix("+"))


def _actions(entries: list[sgf.Entry]) -> Iterator[_Action]:
    for line, key, value in entries:
        if key in ("p0", "p1") and (words := value.lower().lstrip(" 0123456789").split()):
            yield _Action(line, "wb"[key == "p1"], words[0], " ".join(words[1:]))


def _note(entries: list[sgf.Entry], actions: list[_Action]) -> str:
    """Why a game stops that the board has not decided."""
    claim = printable(sgf.first(entries, "re").value)
    notes = [f"recorded as {claim}"] if claim else []
    if resignation := next((action for action in actions if action.verb == "resign"), None):
        notes.append(f"{COLOURS[resignation.colour == 'b']} resigned")
    deeds = [action for action in actions if action.verb in (*_DROPS, "done")]
    if deeds and deeds[-1].verb not in _COMMITS:
        notes.append(f"the move on line {deeds[-1].line} has no done after it, and is left out")
    return "; ".join(notes)


def _plies(actions: list[_Action]) -> Iterator[_Action]:
    """Yields the last action of each turn before its `done`. A `done` alone may be a pass."""
    last = None
    for action in actions:
        if action.verb in _DROPS and last and last.verb in _DROPS and last.colour != action.colour:
            raise InputError(f"line {last.line}: {excerpt(last.arguments)} has no done after it.")
        if action.verb in (*_DROPS, *_TALK, "pass"):
            last = action
        if action.verb in _COMMITS:
            if not (last and last.verb in _TALK):
                yield last or action
            last = None


def _drop(action: _Action) -> tuple[str, int, int]:
    """The piece, the column and the row. Older files leave out the piece's colour."""
    if not (drop := _DROP.fullmatch(action.arguments)):
        raise InputError(f"{excerpt(action.arguments)} is not a piece and a cell, as in wA1 N 13.")
    number = "" if drop["bug"] in "qmlp" and drop["number"] == "1" else drop["number"]
    colour = drop["colour"] or drop["owner"] or action.colour
    past_z = int(drop["col"][:-1] or 0)
    return colour + drop["bug"] + number, ord(drop["col"][-1]) + past_z, int(drop["row"])


def _unwrapped(cell: Cell, hive_cells: list[Cell]) -> Cell:
    """Picks the cell nearest to the hive, of those that are the same on a board that wraps."""

    def nearest(axis: int) -> int:
        taken = [other[axis] for other in hive_cells] or [0]
        lowest = (min(taken) + max(taken) - _SIDE) // 2
        return lowest + (cell[axis] - lowest) % _SIDE

    return nearest(0), nearest(1)


def _name(entries: list[sgf.Entry], player: str) -> str:
    values = (e.value for e in entries if e.key == player and e.value[:3].lower() == "id ")
    return sgf.unescaped(next(values, "")[3:]).strip('"')
