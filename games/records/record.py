"""A game, move by move."""

import contextlib
import copy
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from games.errors import InputError
from games.game import Game, State

MAX_PLIES = 10_000  # in a record that is read
CLAIMS = ("first", "second", "draw")


class Record:
    """A game, where `states[i]` follows i plies and `moves[i]` is the text of `actions[i]`."""

    game: Game
    """The rules under which it was played."""
    players: tuple[str, str]
    """Their names, in the order of play. One that is not known is empty."""
    note: str
    """What the board does not show, such as a resignation."""
    source: str = ""
    """Its file and its number there, if `read_all` gave it."""
    claimed: str = ""  # the result that is recorded for a game that the board leaves open
    is_set_up: bool = False
    """Whether it starts from a position of its own, as a puzzle does."""
    states: list[State]
    """Every position, from the start to the end."""
    actions: list[int]
    """The moves, as numbers."""
    moves: list[str]
    """The moves, as text."""

    def __init__(self, game: Game, players: tuple[str, str] = ("", ""), note: str = "") -> None:
        self.game, self.players, self.note = game, players, note
        self.states, self.actions, self.moves = [game.init()], [], []

    @property
    def state(self) -> State:
        return self.states[-1]

    @property
    def is_over(self) -> bool:
        return bool(self.game.done(self.state))

    @property
    def result(self) -> str:
        """`first`, `second`, `draw` or `unfinished`, as the board shows it."""
        if not self.is_over:
            return "unfinished"
        return ("draw", "first", "second")[int(np.sign(self.game.returns(self.state)[0]))]

    def play(self, action: int) -> None:
        """Adds a legal action."""
        self.moves.append(self.game.format_move(self.state, action))
        self.actions.append(int(action))
        self.states.append(self.game.play(self.state, action))

    def play_text(self, move: str) -> None:
        self.play(self.game.parse_move(self.state, move))

    def set_up(self, start: State) -> None:
        """Starts again, from that position."""
        self.states, self.actions, self.moves, self.is_set_up = [start], [], [], True

    def copy(self) -> "Record":
        other = copy.copy(self)
        other.states, other.actions, other.moves = self.states[:], self.actions[:], self.moves[:]
        return other

    def rewind(self, plies: int) -> None:
        """Keeps only the first `plies`."""
        del self.states[plies + 1 :], self.actions[plies:], self.moves[plies:]


class Outline(NamedTuple):
    """A game without its positions. Its rules may have ended it before its last action."""

    game: Game
    actions: list[int]
    claimed: str


def of_actions(game: Game, actions: Iterable[int]) -> Record:
    """Makes the record of some legal actions."""
    record = Record(game)
    for action in actions:
        record.play(action)
    return record


def recorded_result(record: Record) -> str:
    """The board's result, or else the one that was claimed, as after a resignation."""
    return record.result if record.is_over else record.claimed or record.result


def note_on(record: Record) -> str:
    """Its own note, or else that the ply cap ended it."""
    if record.note or not record.game.is_cut_short(record.state):
        return record.note
    return f"ended at the ply cap of {len(record.actions)}"


@contextlib.contextmanager
def located(line: int, record: Record | None = None) -> Iterator[None]:
    """Says where an error arose: on this line, and at the record's next move."""
    place = f"line {line}" if record is None else f"line {line}, move {len(record.actions) + 1}"
    try:
        yield
    except ValueError as error:  # which is all that a user's `parse_move` promises
        raise InputError(f"{place}: {error}") from None


def require_usual_start(record: Record) -> None:
    if record.is_set_up:
        raise InputError("it starts from a position that is set up, not from the empty board.")


def claim(record: Record, result: str, words: str) -> None:
    """Keeps the result that a file states in these words, unless the board shows it."""
    if result not in (record.result, "unfinished"):
        record.note, record.claimed = f"recorded as {words}", result


def require_length(plies: int) -> None:
    if plies > MAX_PLIES:
        raise InputError(f"the game has {plies:,} moves, over the limit of {MAX_PLIES:,}.")
