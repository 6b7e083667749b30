"""Where a run stands on the stages, and what it decides from the clock.

It decides only as it writes a checkpoint, and stores the decision in iterations. So whatever
follows a checkpoint can be done again exactly.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import jax

from boardrl_jax.learners import replay
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.networks.built_in.growth import GROWING_KINDS
from boardrl_jax.runs import hosts
from boardrl_jax.runs.config import Course
from boardrl_jax.runs.planning.budget import stages
from games import Game

# Each stage must be compiled. So a run leaves out one that would be over within so many minutes,
# or within this share of its time.
_LEAST_MINUTES, _LEAST_SHARE = 1.5, 0.03
_COOLING_SHARE = 0.4  # of the whole run, in which the learning rate falls
LEAST_RATE = 0.05


class Budget(NamedTuple):
    """What a call may spend. One given `--iterations` has none, and never asks the clock."""

    minutes: float
    cores: float  # that the devices are worth

    @property
    def compute(self) -> float:
        return self.minutes * self.cores


class Cooling(NamedTuple):
    """The learning rate falls evenly over the last iterations of a call."""

    end: int = 0
    length: int = 1

    def rate_scale(self, iteration: int) -> float:
        """Gives the scale for the next iteration. A run that goes on past the end is warm again."""
        left = self.end - iteration
        return min(max(left / self.length, LEAST_RATE), 1.0) if left > 0 else 1.0


def cooling_minutes(done: float, left: Budget) -> float:
    """Takes a share of all the run's compute, so a short call after a long one starts cool."""
    return _COOLING_SHARE * (done + left.compute) / left.cores


def cooling(iteration: int, iteration_minutes: float, done: float, left: Budget) -> Cooling:
    length = round(cooling_minutes(done, left) / iteration_minutes)
    return Cooling(iteration + max(int(left.minutes / iteration_minutes), 1), max(length, 1))


def begin(
    game: Game,
    config: AlphaZeroConfig,
    course: Course,
    budget: Budget | None,
    trained: NetworkConfig | None,
) -> tuple[AlphaZeroConfig, Course]:
    """Chooses a new run's first settings and course. `trained` is the network of --init."""
    first, head_start = course.stage, 0.0
    if trained:
        finished = stages.of_network(trained)
        first, head_start = max(first, finished), stages.begins(game, finished + 1)
        more = budget.compute / head_start if budget else 0.0
        config = stages.gentle(config, finished, more, course.given)
    if budget:
        soon = head_start + max(_LEAST_MINUTES * budget.cores, _LEAST_SHARE * budget.compute)
        last = stages.last_for(game, head_start + budget.compute)
        config = stages.sized_for(config, stages.grown_by(last) if trained else last, course.given)
        first = max(first, *(n for n in range(last + 1) if stages.begins(game, n) <= soon))
    for stage in range(course.stage + 1, first + 1):
        config = stages.entered(game, config, stage, course.given)
    if budget and jax.default_backend() != "cpu":
        config = _in_fastest_shape(game, config, course.given)
    return config, Course(first, head_start, course.given)


def enters(game: Game, stage: int, done: float, left: Budget) -> bool:
    """Whether a run that has had this compute goes up to the stage now."""
    pays_off = stage <= stages.last_for(game, done + left.compute)
    return done >= stages.begins(game, stage) and pays_off and left.minutes >= _LEAST_MINUTES


def cools(config: Any, course: Course) -> bool:
    """Says whether the run cools off, which it does unless something else steers its rate."""
    return not config.target_kl and "schedule.decay" not in course.given


def _in_fastest_shape(
    game: Game, config: AlphaZeroConfig, given: Collection[str]
) -> AlphaZeroConfig:
    """Takes the shape of self-play that is fastest here.

    A position is drawn as often as before, and replay keeps as many steps of each game.
    """
    from boardrl_jax.runs.planning.presets import tuning

    if config.network.kind not in GROWING_KINDS:  # A module may not be at hand yet.
        return config
    games, lines, precision = hosts.on_first(lambda: tuning.fastest_shape(game, config))
    chosen: dict[str, object] = {"precision": precision, "lines_at_once": lines}
    if {"parallel_games", "buffer_size", "batch_size", "updates"}.isdisjoint(given):
        games *= jax.device_count()
        chosen |= {
            "parallel_games": games,
            "buffer_size": games * replay.steps_for(config.buffer_size, config.parallel_games),
            "updates": max(config.updates * games // config.parallel_games, 1),
        }
    return stages.overridden(config, chosen, given)
