"""A run's length, as the calls that would repeat it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from boardrl_jax.core import keywords
from boardrl_jax.core.settings import require_range
from boardrl_jax.runs.config import CallConfig
from games import InputError


@dataclasses.dataclass(frozen=True)
class Leg:
    """A stretch of a run: one call, or several that only added to its length."""

    after: int = 0  # so many iterations came before it
    minutes: float | None = None
    minutes_left: float = 0.0  # of those, at the latest checkpoint
    iterations: int | None = None  # of the whole run, at its end
    flags: dict[str, Any] = dataclasses.field(default_factory=dict)  # the settings that it changed

    def __post_init__(self) -> None:
        for name in ("after", "minutes", "minutes_left", "iterations"):
            require_range(name, getattr(self, name) or 0, 0)

    @property
    def follows_clock(self) -> bool:
        return self.iterations is None

    @property
    def minutes_spent(self) -> float:
        return max((self.minutes or 0) - self.minutes_left, 0)

    @property
    def limits(self) -> dict[str, float]:
        """Its length, as a call's flags."""
        both = {"minutes": self.minutes, "iterations": self.iterations}
        return {name: limit for name, limit in both.items() if limit is not None}

    def stopped_at(self, iteration: int) -> "Leg":
        """Cuts it down to what was done."""
        if self.follows_clock:
            return Leg(self.after, minutes=round(self.minutes_spent, 6), flags=self.flags)
        return Leg(self.after, iterations=iteration, flags=self.flags)

    def to_json(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if x or name in self.limits}

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Leg":
        given = {name.lower(): x for name, x in stored.items() if x is not None}
        flags = {path.lower(): x for path, x in given.pop("flags", {}).items()}
        if not given.keys() & {"minutes", "iterations"}:
            raise InputError("each part of the length needs minutes or iterations.")
        return dataclasses.replace(keywords.applied(given, Leg())[0], flags=flags)


def continued(
    legs: Sequence[Leg], iteration: int, call: CallConfig, flags: dict[str, Any]
) -> tuple[Leg, ...]:
    """Adds a call that begins after so many iterations, and changes these settings."""
    if legs and not flags and call.iterations is not None and call.iterations <= iteration:
        return tuple(legs)  # It trains nothing.
    done = [leg for leg in legs if leg.after < iteration]
    for idle in reversed(legs[len(done) :]):  # It left nothing behind but its settings.
        flags = idle.flags | flags
    left = call.minutes if call.minutes and call.iterations is None else 0.0
    latest = Leg(iteration, call.minutes, left, call.iterations, flags)
    if not done:
        return (latest,)
    *joined, before = done
    for leg in before.stopped_at(iteration), latest:
        joined[-1:] = _joined(joined[-1], leg) if joined else [leg]
    return tuple(joined)


def _joined(first: Leg, second: Leg) -> list[Leg]:
    """Makes one leg of two, if the second only goes on in the same way."""
    if second.flags:
        return [first, second]
    if first.follows_clock and second.follows_clock:
        minutes = round((first.minutes or 0) + (second.minutes or 0), 6)
        return [dataclasses.replace(first, minutes=minutes, minutes_left=second.minutes_left)]
    if first.minutes is None and second.minutes is None:
        return [dataclasses.replace(first, iterations=second.iterations)]
    return [first, second]
