"""BoardSpace's SGF for Hive, which logs each thing that a player's hand did."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from games.errors import InputError, excerpt
from games.game import Game
from games.hive.pieces import COLOURS
from games.records import hive, sgf
from games.records.record import Record, located, require_length
from games.records.text import printable

NUMBER = "27"

_DROP = re.compile(
    r"(?:(?P<owner>[wb]) )?(?P<colour>[wb])?(?P<bug>[qsbgamlp])(?P<number>[0-9]?) "
    r"(?P<col>[a-z]) (?P<row>-?[0-9]{1,4})(?: .*)?"
)
_DROPS = ("dropb", "pdropb", "move", "pmove", "movedone")
_TALK = ("resign", "offerdraw", "acceptdraw", "declinedraw")  # Each has a `done`, but is no ply.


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
            try:
                playing.play_to(piece, (col - origin[0], origin[1] - row))
            except InputError as rule:
                raise InputError(f"{excerpt(ply.arguments)} is illegal: {rule}.") from None
    record = playing.record
    record.players = _name(entries, "p0"), _name(entries, "p1")
    record.note = "" if record.is_over else _note(entries, actions)
    record.claimed = _claim(entries, actions, record.players)
    return record


def _claim(entries: list[sgf.Entry], actions: list[_Action], players: tuple[str, str]) -> str:
    """`RE` is free text in the player's language, but it names the winner."""
    if resigning := [action.colour for action in actions if action.verb == "resign"]:
        return "first" if resigning[0] == "b" else "second"
    words = sgf.unescaped(sgf.first(entries, "re").value).lower().split()
    is_first, is_second = (name.lower() in words for name in players)
    if is_first != is_second:
        return "first" if is_first else "second"
    return "draw" if "draw" in words else ""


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
    if deeds and deeds[-1].verb not in ("done", "movedone"):
        notes.append(f"the move on line {deeds[-1].line} has no done after it, and is left out")
    return "; ".join(notes)


def _plies(actions: list[_Action]) -> Iterator[_Action]:
    """Of each turn, the last action before its `done`. A `done` alone may be a pass."""
    last = None
    for action in actions:
        if action.verb in _DROPS and last and last.verb in _DROPS and last.colour != action.colour:
            raise InputError(f"line {last.line}: {excerpt(last.arguments)} has no done after it.")
        if action.verb in (*_DROPS, *_TALK, "pass"):
            last = action
        if action.verb in ("done", "movedone"):
            if not (last and last.verb in _TALK):
                yield last or action
            last = None


def _drop(action: _Action) -> tuple[str, int, int]:
    """The piece, the column and the row. Older files leave out the piece's colour."""
    if not (drop := _DROP.fullmatch(action.arguments)):
        raise InputError(f"{excerpt(action.arguments)} is not a piece and a cell, as in wA1 N 13.")
    number = "" if drop["bug"] in "qmlp" and drop["number"] == "1" else drop["number"]
    colour = drop["colour"] or drop["owner"] or action.colour
    return colour + drop["bug"] + number, ord(drop["col"]), int(drop["row"])


def _name(entries: list[sgf.Entry], player: str) -> str:
    values = (e.value for e in entries if e.key == player and e.value[:3].lower() == "id ")
    return sgf.unescaped(next(values, "")[3:]).strip('"')
