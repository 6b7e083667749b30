"""The Universal Hive Protocol's GameString: `Base;InProgress;White[2];wS1;bG1 -wS1`."""

import re

from games.errors import InputError
from games.game import Game
from games.hive import Hive
from games.hive.pieces import COLOURS
from games.records import hive, move_list
from games.records.record import Record, located, recorded_result, require_length
from games.records.text import Passage

STATES = {"first": "WhiteWins", "second": "BlackWins", "draw": "Draw", "unfinished": "InProgress"}

# The first piece of a line that has only the moves.
MOVES_OPENING = r'"?[wb][qsbgamlp][0-9]?[^\S\n]*+([;,"#\n]|$|[wb][qsbgamlp])'

_STATE_AND_TURN = re.compile(
    rf"(notstarted|{'|'.join(STATES.values())});(white|black) ?\[ ?[0-9]+ ?\]", re.IGNORECASE
)


def split(text: str) -> list[Passage]:
    """Splits a text into games, one on each line. A line that starts with # is a comment."""
    return [Passage(line, number) for number, line in Passage(text).lines() if line[0] != "#"]


def parse(passage: Passage, game: Game | None) -> Record:
    if re.match(MOVES_OPENING, passage.text.strip(), re.IGNORECASE):
        return _replayed(passage, "Base", move_list.moves_of(passage.text), game)
    with located(passage.first_line):
        written, moves = fields(passage.text)
    record = _replayed(passage, hive.type_of(written), moves, game)
    stated = passage.text.partition(";")[2].lstrip().lower()
    for result, state in STATES.items():
        if stated.startswith(state.lower()) and result != "unfinished" and not record.is_over:
            record.note, record.claimed = f"recorded as {state}", result
    return record


def _replayed(passage: Passage, game_type: str, moves: list[str], game: Game | None) -> Record:
    with located(passage.first_line):
        require_length(len(moves))
        playing = hive.Renumbering(game or hive.game_for(game_type, moves), game is not None)
    for move in moves:
        with located(passage.first_line, playing.record):
            playing.play_text(move)
    return playing.record


def fields(text: str) -> tuple[Hive, list[str]]:
    """The game and its moves. The state and the turn follow from those, so they are not read."""
    game_type, *rest = (field.strip() for field in text.strip().rstrip(";").split(";"))
    game = hive.game_of(game_type)
    if rest and not _STATE_AND_TURN.fullmatch(";".join(rest[:2])):
        raise InputError("a GameString starts as Base;InProgress;White[2] does, before its moves.")
    require_length(len(rest[2:]))
    return game, rest[2:]


def write(game: Hive, result: str, moves: list[str]) -> str:
    state = STATES[result] if moves else "NotStarted"
    turn = f"{COLOURS[len(moves) % 2]}[{len(moves) // 2 + 1}]"
    return ";".join([hive.type_of(game), state, turn, *moves])


def line(record: Record) -> str:
    assert isinstance(record.game, Hive)
    return write(record.game, recorded_result(record), record.moves) + "\n"
