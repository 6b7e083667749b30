"""Hive's PGN: tags in brackets, and then a numbered ply on each line."""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.records import hive
from games.records.game_string import STATES
from games.records.record import Record, located, require_length
from games.records.text import Passage, cut, printable

# A brace in a tag starts no comment.
_TAG_OR_COMMENT = re.compile(r"^([^\S\n]*+\[.*+)|\{[^{}]*+(\})?", re.MULTILINE)
_TAG = re.compile(r'\[\s*+(\w++)\s*+["“”](.*)["“”]\s*+\]')
_PLY = re.compile(r"([0-9]{1,9})\s*+\.\s*+(.*)")
_RESULTS = {word.lower() for word in (*STATES.values(), "NotStarted", "1-0", "0-1", "1/2-1/2", "*")}


def split(text: str) -> list[Passage]:
    """A game starts at each tag that follows something else."""
    text = _TAG_OR_COMMENT.sub(_without_comment, text)
    starts, is_in_tags = [], None
    for line in re.finditer(r"\S.*", text):
        is_tag = line[0].startswith("[")
        if is_in_tags is None or (is_tag and not is_in_tags):
            starts.append(line.start())
        is_in_tags = is_tag
    return cut(text, starts)


def parse(passage: Passage, game: Game | None) -> Record:
    tags, plies = {}, []
    for number, line in passage.lines():
        if line.startswith("["):
            with located(number):
                key, value = _tag(line)
                if key == "gametype":
                    game = game or hive.game_of(value or "Base")
            tags[key] = printable(value)
        elif line.lower() in _RESULTS:
            tags.setdefault("result", line)
        else:
            plies.append((number, line))
    require_length(len(plies))
    playing = hive.Renumbering(game or hive.game_of("Base"))
    record = playing.record
    for expected, (number, line) in enumerate(plies, start=1):
        with located(number, record):
            if not (ply := _PLY.fullmatch(line)) or int(ply[1]) != expected:
                raise InputError(f"expected '{expected}.' and a move, not {excerpt(line)}.")
            playing.play_text(ply[2])
    record.players = tags.get("white", ""), tags.get("black", "")
    if (claimed := tags.get("result", "")).lower() not in ("", STATES[record.result].lower()):
        record.note = f"recorded as {claimed}"
    return record


def _tag(line: str) -> tuple[str, str]:
    if not (tag := _TAG.fullmatch(line)):
        raise InputError(f'{excerpt(line)} is not a tag, such as [GameType "Base"].')
    return tag[1].lower(), tag[2].strip()


def _without_comment(match: re.Match[str]) -> str:
    """Its line ends stay, for the lines' numbers. One that is never closed stays whole."""
    return "\n" * match[0].count("\n") if match[2] else match[0]
