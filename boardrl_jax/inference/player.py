"""A player thinks about one position at a time on the host, and can say what it found."""

import dataclasses
import math
import threading
import time
from typing import NamedTuple, Protocol

from games.game import Game, State

CANDIDATES = 3


@dataclasses.dataclass(frozen=True)
class Limit:
    """Each player reads the effort that suits its search, unless its own spec has set that."""

    sims: int | None = None
    depth: int | None = None
    deadline: float = math.inf  # on the clock of `time.monotonic`
    cancelled: threading.Event = dataclasses.field(default_factory=threading.Event)

    @property
    def is_timed(self) -> bool:
        return self.deadline < math.inf

    def within(self, seconds: float) -> "Limit":
        return dataclasses.replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def is_reached(self) -> bool:
        return time.monotonic() >= self.deadline or self.cancelled.is_set()


class Candidate(NamedTuple):
    move: int
    share: float | None = None  # of the search's visits, or of the policy
    value: float | None = None


class Thought(NamedTuple):
    """Values run from -1 to 1, for the mover. A player that judges nothing gives None."""

    candidates: list[Candidate]  # the chosen move first
    value: float | None = None

    @property
    def move(self) -> int:
        return self.candidates[0].move


class Player(Protocol):
    game: Game

    def think(self, state: State, limit: Limit) -> Thought:
        """For an unfinished position. However soon the limit is reached, there is a move."""
