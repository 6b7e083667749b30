"""What a search of one position on the host is allowed, and what it finds."""

import dataclasses
import math
import threading
import time
from typing import NamedTuple

CANDIDATES = 3


@dataclasses.dataclass(frozen=True)
class Limit:
    """Each agent reads the effort that suits its search, unless its own spec has set that."""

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
    """Values run from -1 to 1, for the mover. An agent that judges nothing gives None."""

    candidates: list[Candidate]  # the chosen move first
    value: float | None = None

    @property
    def move(self) -> int:
        return self.candidates[0].move
