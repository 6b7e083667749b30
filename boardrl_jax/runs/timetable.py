"""How a call's minutes are shared between training, matches and the last save."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator

from boardrl_jax.core import compilation_cache

_SHARE_FOR_MATCHES = 0.1
# What matches are taken to cost until they have been timed. The closing ones may always take it.
_GUESSED_SECONDS = 8.0
_SHARE_OF_THE_START = 0.7  # that the first matches take to compile
# How late the closing matches may make a call: a share of its time, or else so many seconds.
_LATE_SHARE, _LATE_SECONDS = 0.03, 6.0


class Timetable:
    """A call's time since `started`, a `time.monotonic()`. With no `minutes`, it is endless."""

    def __init__(self, started: float, minutes: float | None, has_matches: bool) -> None:
        self._started, self.seconds = started, math.inf if minutes is None else 60 * minutes
        self._match_seconds = _GUESSED_SECONDS if has_matches else 0.0
        self._spent_on_matches = 0.0
        self._save_seconds = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left_for_training(self) -> float:
        return self.seconds - self.elapsed - self._kept_for_closing - self._save_seconds

    def time_saving(self, save: Callable[[], None]) -> None:
        """Saves, and keeps as much time for the last save."""
        began = time.monotonic()
        save()
        self._save_seconds = time.monotonic() - began

    def has_room_for_matches(self) -> bool:
        """Says whether matches fit their share of the time, and leave enough for the closing.

        The first may always try, since only that tells what they cost.
        """
        if not self._spent_on_matches:
            return True
        is_in_step = (
            self._spent_on_matches + self._match_seconds <= _SHARE_FOR_MATCHES * self.elapsed
        )
        return is_in_step and 2 * self._match_seconds <= self._left_for_matches

    def expect_compiling(self) -> None:
        """Expects rules that were slow to compile in the iteration to be so in a match too."""
        if self._match_seconds:
            self._match_seconds = max(self._match_seconds, _SHARE_OF_THE_START * self.elapsed)

    def expect_slower_matches(self) -> None:
        """Allows more for the next matches, as for a larger network that must be compiled."""
        if self._match_seconds:
            self._match_seconds = 2 * self._match_seconds + _GUESSED_SECONDS / 2

    def matches(self, are_rationed: bool) -> contextlib.AbstractContextManager[Callable[[], bool]]:
        """Gives a function that says whether their time is up."""
        ration = self._left_for_matches / 2 if are_rationed else math.inf
        return self._timed(min(ration, self.left_for_training), forgives_compiling=False)

    def closing_matches(self) -> contextlib.AbstractContextManager[Callable[[], bool]]:
        until_late = self.seconds - self.elapsed + max(_LATE_SHARE * self.seconds, _LATE_SECONDS)
        seconds = min(self._left_for_matches, until_late)
        return self._timed(max(seconds, _GUESSED_SECONDS), seconds < _GUESSED_SECONDS)

    @property
    def _left_for_matches(self) -> float:
        return max(_SHARE_FOR_MATCHES * self.seconds - self._spent_on_matches, 0)

    @property
    def _kept_for_closing(self) -> float:
        return min(self._match_seconds, self._left_for_matches)

    @contextlib.contextmanager
    def _timed(self, seconds: float, forgives_compiling: bool) -> Iterator[Callable[[], bool]]:
        began, compiled = time.monotonic(), compilation_cache.seconds_compiling()

        def playing() -> float:
            return time.monotonic() - began - (compilation_cache.seconds_compiling() - compiled)

        def is_up() -> bool:
            return (playing() if forgives_compiling else time.monotonic() - began) > seconds

        yield is_up
        self._spent_on_matches += time.monotonic() - began
        # The next ones have nothing to compile. Those that were cut short need longer yet.
        self._match_seconds = max(playing(), 0.01) * (2 if is_up() else 1)
