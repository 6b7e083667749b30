"""Hive's PGN: tags in brackets, and then the numbered plies."""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.hive import Hive
from games.records import hive
from games.records.game_string import STATES
from games.records.record import Record, claim, located, note_on, recorded_result, require_length
from games.records.text import Passage, cut, printable

# A brace in a tag starts no comment.
_TAG_OR_COMMENT = re.compile(r"^([^\S\n]*+\[.*+)|\{[^{}]*+(\})?", re.MULTILINE)
_TAG = re.compile(r'\[\s*+(\w++)\s*+["“”](.*)["“”]\s*+\]')
_PLY = re.compile(r"([0-9]{1,9})\s*+\.\s*+(.*)")
_NEXT_PLY = re.compile(r"\s++(?=[0-9]{1,9}\s*+\.\s*+\w)")
_RESULTS = {word.lower(): result for result, word in STATES.items()} | {
    **{"1-0": "first", "0-1": "second", "1/2-1/2": "draw", "½-½": "draw", "0.5-0.5": "draw"},
    **dict.fromkeys(("*", "?", "notstarted"), "unfinished"),
}


def split(text: str) -> list[Passage]:
    """Splits a text into games. One starts at each tag that follows something else."""
    text = _TAG_OR_COMMENT.sub(_without_comment, text)
    starts, is_in_tags = [], None
    for line in re.finditer(r"\S.*", text):
        is_tag = line[0].startswith("[")
        if is_in_tags is None or (is_tag and not is_in_tags):
            starts.append(line.start())
        is_in_tags = is_tag
    return cut(text, starts)


def parse(passage: Passage, game: Game | None) -> Record:
    tags, lines = tags_and_lines(passage)
    plies = [(number, ply) for number, line in lines for ply in _NEXT_PLY.split(line) if ply]
    if not (plies or "gametype" in tags or "white" in tags):
        raise InputError(
            f"line {passage.first_line}: it has no moves, no players and no game type."
        )
    require_length(len(plies))
    with located(passage.first_line):
        rules = game or hive.game_for(tags.get("gametype") or "Base", [x for _, x in plies])
    playing = hive.Renumbering(rules, is_given=game is not None)
    record = playing.record
    written = 0  # the last ply's number. A pass that is left out may have one too
    for number, line in plies:
        with located(number, record):
            ply, may_skip = _PLY.fullmatch(line), not record.state.moves.any()
            if not ply or not written < int(ply[1]) <= written + 1 + may_skip:
                raise InputError(f"expected '{written + 1}.' and a move, not {excerpt(line)}.")
            written = int(ply[1])
            playing.play_text(ply[2])
    record.players = tags.get("white", ""), tags.get("black", "")
    take_result(record, tags)
    return record


def tags_and_lines(passage: Passage) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """The tags, by their names in lower case, and the lines of moves without the result."""
    tags: dict[str, str] = {}
    lines = []
    for number, line in passage.lines():
        if line.startswith("["):
            with located(number):
                key, value = _tag(line)
            tags[key] = printable(value)
        elif line.lower() != tags.get("result", "").lower():
            if (last := line.split()[-1]).lower() in (*_RESULTS, tags.get("result", "").lower()):
                tags.setdefault("result", last)
                line = line.removesuffix(last).strip()
            lines.append((number, line))
    return tags, lines


def take_result(record: Record, tags: dict[str, str]) -> None:
    if result := tags.get("result"):
        claim(record, _RESULTS.get(result.lower(), ""), result)
    if not record.is_over:
        record.note = tags.get("termination") or record.note


def write(record: Record) -> str:
    """Writes a game with the tags that Mzinga expects, in its order."""
    assert isinstance(record.game, Hive)
    tags = {"GameType": hive.type_of(record.game)} | dict.fromkeys(
        ("Date", "Event", "Site", "Round"), ""
    )
    tags |= {
        "White": record.players[0],
        "Black": record.players[1],
        "Result": STATES[recorded_result(record)],
    }
    tags |= {"Termination": note} if (note := note_on(record)) else {}
    header = (
        f'[{key} "{printable(value).replace(chr(34), chr(39))}"]' for key, value in tags.items()
    )
    plies = (f"{number}. {move}" for number, move in enumerate(record.moves, start=1))
    # The result also ends a game with no moves, which would else run into the next one's tags.
    ending = ["", tags["Result"]] if record.is_over or not record.moves else []
    return "\n".join([*header, "", *plies, *ending, "", ""])


def _tag(line: str) -> tuple[str, str]:
    if not (tag := _TAG.fullmatch(line)):
        raise InputError(f'{excerpt(line)} is not a tag, such as [GameType "Base"].')
    return tag[1].lower(), tag[2].strip()


def _without_comment(match: re.Match[str]) -> str:
    """Leaves only a comment's line ends, for the lines' numbers. An unclosed one stays whole."""
    return "\n" * match[0].count("\n") if match[2] else match[0]
