"""A learning rate that changes over a run. It follows the updates, so a pause leaves no trace."""

import dataclasses
from typing import Any, Literal

import jax.numpy as jnp
import optax

from boardrl_jax.core.settings import require_range
from games import InputError


@dataclasses.dataclass(frozen=True)
class ScheduleConfig:
    """The learning rate over the run, as a share of --learning-rate."""

    decay: Literal["none", "cosine", "linear", "root"] = "none"
    """How it falls after the warm-up. root falls as one over the square root, and needs no end."""
    warmup: int = 0
    """Updates in which it first rises from 0."""
    updates: int = 0
    """The update at which it reaches the floor. 0 takes the last one of --iterations."""
    halved_at: int = 5000
    """The update after the warm-up at which root has fallen to a half."""
    floor: float = 0.05
    """Where it stays from then on."""

    def __post_init__(self) -> None:
        require_range("schedule.warmup", self.warmup, 0, 2**30)
        require_range("schedule.updates", self.updates, 0, 2**30)
        require_range("schedule.halved_at", self.halved_at, 1, 2**30)
        require_range("schedule.floor", self.floor, 0, 1)
        if self.decay in ("cosine", "linear") and 0 < self.updates <= self.warmup:
            raise InputError(
                f"a warm-up of {self.warmup} updates leaves none of the {self.updates} for the "
                "decay: lower --schedule.warmup, or raise --schedule.updates."
            )

    def until(self, last_update: int | None) -> "ScheduleConfig":
        """Fills in the end, so that a later call for more iterations does not move it."""
        if self.decay in ("none", "root") or self.updates:
            return self
        if last_update is None:
            raise InputError(
                "a decay needs an end that does not depend on the clock: "
                "add --iterations, or --schedule.updates."
            )
        return dataclasses.replace(self, updates=last_update)

    def share(self, update: Any) -> Any:
        length = max(self.updates - self.warmup, 1)
        later = {
            "none": optax.constant_schedule(1.0),
            "cosine": optax.cosine_decay_schedule(1.0, length, self.floor),
            "linear": optax.linear_schedule(1.0, self.floor, length),
            "root": lambda done: jnp.maximum((1 + 3 * done / self.halved_at) ** -0.5, self.floor),
        }[self.decay]
        if not self.warmup:
            return later(update)
        rise = optax.linear_schedule(1 / (self.warmup + 1), 1.0, self.warmup)
        return optax.join_schedules([rise, later], [self.warmup])(update)
