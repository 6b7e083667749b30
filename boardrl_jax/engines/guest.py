"""An entrant of the arena that plays on the host, and can fail."""

import abc

from games.records import Record


class Forfeit(Exception):
    """What the guest did that loses it the game, as in "crashed"."""


class Guest(abc.ABC):
    overruns = 0  # moves that were late, but within the grace
    has_left = False  # which ends its match

    def begin(self) -> None:  # noqa: B027
        """Before each game."""

    @abc.abstractmethod
    def move(self, record: Record) -> int:
        """A legal action."""

    def close(self, patience: float = 1.0) -> None:  # noqa: B027
        """Ends whatever it has started, after waiting this many seconds for that to end itself."""
