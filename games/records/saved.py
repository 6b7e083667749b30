"""This library's own records: a JSON object on a line for each game."""

import json
import re
from typing import Any

from games.errors import InputError
from games.game import Game
from games.records.record import CLAIMS, Record, located, note_on, require_length
from games.records.text import Passage, cut, printable
from games.registry import is_built_in, make

FORMAT = 1

# Just before an object, or before whatever follows the line on which one ends.
_START = re.compile(r'^[^\S\n]*+(?=\{\s*+")|\}[^\S\n]*+\n\s*+(?=[^{])', re.MULTILINE)


def line(record: Record) -> str:
    claim = {"claimed": record.claimed} if record.claimed and not record.is_over else {}
    return json.dumps({"format": FORMAT} | summary(record) | claim) + "\n"


def summary(record: Record) -> dict[str, Any]:
    return {
        "game": record.game.spec,
        "players": list(record.players),
        "result": record.result,
        "note": note_on(record),
        "moves": record.moves,
    }


def split(text: str) -> list[Passage]:
    """Splits a text into objects, which may span lines. Damage to one spares the others."""
    return cut(text, [start.end() for start in _START.finditer(text)])


def parse(passage: Passage, game: Game | None) -> Record:
    with located(passage.first_line):
        stored = fields(passage.text)
        game = game or named_game(stored["game"])
        require_length(len(stored["moves"]))
        first, second = map(printable, stored["players"])
        record = Record(game, (first, second), printable(stored["note"]))
    for move in stored["moves"]:
        with located(passage.first_line, record):
            record.play_text(move)
    if (claimed := str(stored.get("claimed")).lower()) in CLAIMS:
        record.claimed = claimed
    return record


def named_game(spec: str) -> Game:
    """The game that a file names, if it is one of ours."""
    if not is_built_in(spec):
        raise InputError(f"a file never decides what is imported: add --game {printable(spec)}.")
    return make(spec)


def fields(text: str) -> dict[str, Any]:
    try:
        given = {key.lower(): value for key, value in json.loads(text).items()}
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not whole JSON ({getattr(error, 'msg', error)}).") from None
    stored = {"format": FORMAT, "players": ["", ""], "note": ""} | given
    match stored:
        case {"format": int(version)} if version > FORMAT:
            raise InputError(f"format {version} is from a newer boardrl-jax. Upgrade boardrl-jax.")
        case {"game": str(), "players": [str(), str()], "note": str(), "moves": list(moves)} if all(
            isinstance(move, str) for move in moves
        ):
            return stored
    raise InputError("a saved game needs game, moves, and two players if any, all as text.")
