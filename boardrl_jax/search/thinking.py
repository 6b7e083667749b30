"""What a search of one position on the host is allowed, and what it finds."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from games.game import Game, State

CANDIDATES = 3
LONGEST_LINE = 24
_SECONDS_BETWEEN_REPORTS = 0.1
# The rest of a move's time is for the last simulations, the pipe, and a busy machine.
_SHARE, _RESERVE = 0.85, 0.03


@dataclasses.dataclass(frozen=True)
class Limit:
    """Each agent reads the effort that suits its search, unless its own spec has set that."""

    sims: int | None = None
    depth: int | None = None
    deadline: float = math.inf  # on the clock of `time.monotonic`
    cancelled: threading.Event = dataclasses.field(default_factory=threading.Event)
    rival: threading.Event | None = None  # which ends this search too, and no other
    report: Callable[["Thought"], None] | None = None  # is told now and then what has been found

    @property
    def is_timed(self) -> bool:
        return self.deadline < math.inf

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0)

    def unless(self, event: threading.Event) -> "Limit":
        return dataclasses.replace(self, rival=event)

    def within(self, seconds: float) -> "Limit":
        return dataclasses.replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def on_clock(self, seconds: float) -> "Limit":
        """For a move that must have been made within that time."""
        return self.within(max(seconds * _SHARE - _RESERVE, seconds / 2))

    def is_reached(self) -> bool:
        is_stopped = self.cancelled.is_set() or bool(self.rival and self.rival.is_set())
        return is_stopped or time.monotonic() >= self.deadline


class Candidate(NamedTuple):
    action: int
    share: float | None = None  # of the search's visits, or of the policy
    value: float | None = None


class Thought(NamedTuple):
    """Values run from -1 to 1, for the mover. An agent that judges nothing gives None."""

    candidates: list[Candidate]  # the chosen move first
    value: float | None = None
    sequel: tuple[int, ...] = ()  # the play that it expects after the chosen move
    simulations: int = 0  # new ones, in this search

    @property
    def move(self) -> int:
        return self.candidates[0].action

    @property
    def line(self) -> tuple[int, ...]:
        """Its length is what the engines report as the search's depth."""
        return self.move, *self.sequel

    def spelt_line(self, game: Game, state: State) -> list[str]:
        spelt = []
        for move in self.line:
            spelt.append(game.format_move(state, move))
            state = game.play(state, move)
        return spelt


class Searcher(Protocol):
    """A tree search that keeps what it can from one position to the next."""

    def think(self, state: State, sims: int, limit: Limit) -> Thought: ...


def reporter(limit: Limit) -> Callable[[Callable[[], Thought]], None]:
    """Call what it gives as often as you like. It works the thought out only when one is due."""
    due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def offer(thought: Callable[[], Thought]) -> None:
        nonlocal due
        if limit.report and time.monotonic() >= due:
            limit.report(thought())
            due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    return offer
