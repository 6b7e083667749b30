"""The decisions of a call that has a budget: when to cool off, and when to go up a stage."""

import dataclasses
import time

from boardrl_jax.runs import hosts
from boardrl_jax.runs.planning.budget import course, stages
from boardrl_jax.runs.reports.display import say, warn
from boardrl_jax.runs.run import Run
from boardrl_jax.runs.timetable import Timetable

_DECISIONS = 4  # at least, in a call


class Steering:
    """Decides by the first host's clock, at each checkpoint. So those go through `save`."""

    def __init__(self, run: Run, budget: course.Budget, timetable: Timetable) -> None:
        self._run, self._cores, self._timetable = run, budget.cores, timetable
        self._may_grow, self._has_decided = True, False
        self._mark()
        if run.cooling.end and not self._cools:
            run.cooling = course.Cooling(run.iteration)
        elif self._cools and run.iteration and run.cooling.end <= run.iteration:
            # It cannot know its rate until it knows its pace.
            run.cooling = course.Cooling(run.iteration + 1, round(1 / course.LEAST_RATE))

    def is_due(self) -> bool:
        """Whether to save now, so as to decide again."""
        run, is_stale = self._run, self._seconds > self._timetable.seconds / _DECISIONS
        has_cooled = run.iteration == run.cooling.end
        return is_stale or has_cooled or not self._has_decided or self._is_due_to_grow()

    def save(self) -> None:
        run = self._run
        grows = hosts.gather(self._is_due_to_grow())[0]
        pace = self._seconds / 60 / (run.iteration - self._iteration)
        run.totals.compute, left, pace = hosts.gather([self._done, self._left, pace])[0]
        if self._cools:
            done = self._course.head_start + run.totals.compute
            run.cooling = course.cooling(run.iteration, pace, done, course.Budget(*left))
        self._timetable.time_saving(run.save)
        self._has_decided = not (grows and self._grow())  # A new stage has another pace.
        self._mark()

    def finish(self) -> None:
        """Counts the compute up to the last checkpoint, which comes next."""
        run = self._run
        run.totals.compute = hosts.gather(self._done)[0]

    def _grow(self) -> bool:
        run, before = self._run, self._run.settings
        later = dataclasses.replace(self._course, stage=self._course.stage + 1)
        config = stages.entered(run.learner.game, before.learner, later.stage, later.given)
        self._may_grow = run.grow(before.changed_to(config, later))
        if self._may_grow:
            changes = stages.differences(before.learner, config)
            say(f"Stage {later.stage}, from iteration {run.iteration}: {changes}")
            self._timetable.expect_slower_matches()
        elif hosts.is_first():
            warn(f"stage {later.stage} does not fit the memory, so the run stays as it is.")
        return self._may_grow

    def _is_due_to_grow(self) -> bool:
        game, done = self._run.learner.game, self._course.head_start + self._done
        return self._may_grow and course.enters(game, self._course.stage + 1, done, self._left)

    def _mark(self) -> None:
        self._since, self._iteration = time.monotonic(), self._run.iteration

    @property
    def _course(self) -> course.Course:
        assert self._run.settings.course
        return self._run.settings.course

    @property
    def _cools(self) -> bool:
        return course.cools(self._run.learner.config, self._course)

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._since

    @property
    def _done(self) -> float:
        return self._run.totals.compute + self._cores * self._seconds / 60

    @property
    def _left(self) -> course.Budget:
        return course.Budget(max(self._timetable.left_for_training, 0) / 60, self._cores)
