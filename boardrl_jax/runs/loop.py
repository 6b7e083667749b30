"""The host loop: iterate, log, evaluate and save until it is time to stop."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.runs import hosts, signals
from boardrl_jax.runs.config import CallConfig
from boardrl_jax.runs.evaluation import Strength
from boardrl_jax.runs.planning.budget.course import Budget
from boardrl_jax.runs.reports import display, tensorboard
from boardrl_jax.runs.run import Run
from boardrl_jax.runs.steering import Steering
from boardrl_jax.runs.storage import closing, metrics
from boardrl_jax.runs.timetable import Timetable
from games import InputError

_GREATEST_VALUE_LOSS = 4  # of a value of -1 where the target is 1
_SHOWN_LOSSES = ("policy_loss", "value_loss", "extra_loss")


class Finish(NamedTuple):
    strength: Strength | None  # by the closing matches
    signal: int  # 0 unless one stopped the run
    was_stopped: bool  # by a signal or a callback, on any host
    failure: Exception | None  # of a callback, to be raised now that the run is saved


def train(
    run: Run,
    call: CallConfig,
    budget: Budget | None,
    started: float,
    callbacks: Sequence[metrics.Callback],
) -> Finish:
    """Compiles and runs the loop. `call.minutes` count from `started`, a `time.monotonic()`."""
    timetable = Timetable(started, call.minutes, bool(run.evaluation.config.every))
    try:
        with signals.deferred() as stop, hosts.noticing_loss():
            if call.iterations is None or run.iteration < call.iterations:
                run.compile()
            run.begin()
            timetable.expect_compiling()
            hosts.on_first(run.align_folder)
            with _progress(run) as show:
                return _Loop(run, call, timetable, stop, show, callbacks).to_the_end(budget)
    except hosts.LostHostError:
        raise _stopped(run, "another host has stopped", "Bring it back") from None
    except FloatingPointError as error:
        own = run.learner.own
        rate = "the learning rate" if own.optimizer or own.learning_rate else "--learning-rate"
        raise _stopped(run, str(error), f"Lower {rate}") from None
    except OSError as error:
        cause = f"cannot write to {run.folder.path}: {error.strerror or error}"
        raise _stopped(run, cause, "If the disk is full, make room") from None


def _stopped(run: Run, cause: str, fix: str) -> InputError:
    kept = "There is no checkpoint yet"
    if run.saved_iteration is not None:
        kept = f"The checkpoint of iteration {run.saved_iteration} is kept"
    return InputError(f"{cause}.\n{kept}. {fix}, and run the command again.")


def _progress(run: Run) -> contextlib.AbstractContextManager[display.Show]:
    silent = contextlib.nullcontext(lambda done, status: None)
    return display.progress(run.folder.path) if hosts.is_first() else silent


@contextlib.contextmanager
def _journal(run: Run) -> Iterator[Callable[[metrics.Row], None]]:
    """Gives a function that logs a row of metrics, on the first host."""
    if not hosts.is_first():
        yield lambda row: None
        return
    unlogged = contextlib.nullcontext(lambda row: None)
    with tensorboard.logger(run.folder) if run.settings.run.tensorboard else unlogged as log:

        def record(row: metrics.Row) -> None:
            metrics.append(run.folder.metrics, row)
            log(row)

        yield record


class _Loop:
    def __init__(
        self,
        run: Run,
        call: CallConfig,
        timetable: Timetable,
        stop: signals.StopRequest,
        show: display.Show,
        callbacks: Sequence[metrics.Callback],
    ) -> None:
        self.run, self.call, self.timetable = run, call, timetable
        self.stop, self.show, self.callbacks = stop, show, callbacks
        self.failure: Exception | None = None
        self.was_stopped = False
        self.last_iteration = math.inf if call.iterations is None else call.iterations

    def to_the_end(self, budget: Budget | None) -> Finish:
        run = self.run
        if run.totals.owes_matches and (row := self._evaluate()):
            hosts.on_first(lambda: metrics.amend(run.folder.metrics, row))
        steering = budget and Steering(run, budget, self.timetable)
        self._iterate(steering)
        if steering:
            steering.finish()
        run.save()
        if not run.is_snapshot_due:  # Else it has been taken.
            hosts.on_first(run.take_snapshot)
        self._note_time(is_up=not self.was_stopped)
        closes = run.evaluation.config.every and not (self._signal() or self.failure)
        strength = self._close() if closes else None
        return Finish(strength, self._signal(), self.was_stopped, self.failure)

    def _iterate(self, steering: Steering | None) -> None:
        run, saved_at = self.run, time.monotonic()
        is_done = self.was_stopped = bool(self._signal())
        with _journal(run) as record:
            while run.iteration < self.last_iteration and not is_done:
                began = time.monotonic()
                row = run.iterate()
                iteration_seconds = time.monotonic() - began
                if run.iteration == 1 and row.get("value_loss", 0) > _GREATEST_VALUE_LOSS:
                    display.warn("the network's values are not from -1 to 1: end it with a tanh.")
                row |= self._evaluate()
                with hosts.failing_together():
                    record(row)
                    self.show(self._share_done(), self._status(row))
                is_due = time.monotonic() - saved_at >= self.call.checkpoint_seconds
                is_due |= run.saved_iteration is None or bool(steering and steering.is_due())
                if any(hosts.gather(is_due)):
                    if steering:
                        steering.save()
                    else:
                        self.timetable.time_saving(run.save)
                    self._note_time()
                    saved_at = time.monotonic()
                if run.is_snapshot_due:
                    hosts.on_first(run.take_snapshot)
                is_out_of_time = self.timetable.left_for_training < iteration_seconds
                is_stopped = self._call_back(row) or bool(self.stop.signal)
                stops, timeouts = zip(*hosts.gather([is_stopped, is_out_of_time]), strict=True)
                self.was_stopped = any(stops)
                is_done = self.was_stopped or any(timeouts)

    def _note_time(self, is_up: bool = False) -> None:
        if self.call.iterations is None:
            left = 0 if is_up else self.timetable.seconds - self.timetable.elapsed
            self.run.note_minutes_left(left / 60)

    def _signal(self) -> int:
        """Gives the signal that stops the run, on whichever host, or 0."""
        return max(hosts.gather(self.stop.signal))

    def _call_back(self, row: metrics.Row) -> bool:
        """Calls the callbacks, and says if one wants to stop. Only True does, and not a count."""
        try:
            answers = [callback(dict(row)) for callback in self.callbacks]
        except Exception as error:
            self.failure = error
            return True
        return any(x is True or (getattr(x, "dtype", 0) == np.bool_ and x.all()) for x in answers)

    def _share_done(self) -> float:
        by_clock = self.timetable.elapsed / self.timetable.seconds
        return min(max(self.run.iteration / max(self.last_iteration, 1), by_clock), 1)

    def _evaluate(self) -> metrics.Row:
        """Plays the matches that are due. With `--iterations` none is left out for lack of time."""
        run, every = self.run, self.run.evaluation.config.every
        is_rationed, run.totals.owes_matches = self.call.iterations is None, False
        if not every or run.iteration % every:
            return {}
        if is_rationed and not hosts.gather(self.timetable.has_room_for_matches())[0]:
            return {}
        strength = self._play(self.timetable.matches(is_rationed))
        if self._signal():
            run.totals.owes_matches = True
            return {}
        run.record(strength)
        return strength.row if strength else {}

    def _close(self) -> Strength | None:
        """Plays the closing matches, which can change `best.npz` and nothing else of the run."""
        run = self.run
        strength = self._play(self.timetable.closing_matches())

        def write() -> None:
            run.standing.write(run.learner)
            if strength:
                row = {"iteration": run.iteration, **strength.row}
                report = closing.Closing(run.evaluation.told(strength), row)
                closing.write(run.folder.closing, report)

        hosts.on_first(write)
        return strength

    def _play(self, timed: contextlib.AbstractContextManager) -> Strength | None:
        def watch(status: str) -> bool:
            self.show(self._share_done(), f"#{self.run.iteration}  playing {status}")
            return not (self.stop.signal or is_up())

        with timed as is_up:
            return self.run.strength(watch)

    def _status(self, row: dict[str, Any]) -> str:
        totals = self.run.totals
        parts = [
            f"{name.removesuffix('_loss')} {value:.3f}"
            for name in _SHOWN_LOSSES
            if (value := row.get(name)) is not None
        ]
        losses = parts if "policy_loss" in row else [f"{row['loss']:.4f}", *parts]
        score = "" if totals.score is None else f"  score {totals.score:.2f}"
        elo = "" if totals.elo is None else f"  Elo {totals.elo:+z.0f} ±{totals.elo_margin:.0f}"
        speed = f"{totals.games / totals.seconds:,.1f} games/s"
        if "positions" in row:
            speed = f"{row['positions_per_second']:,.0f} positions/s"
        if "held_out_loss" in row:
            losses.append(f" held out: {row['held_out_loss']:.3f}, {row['held_out_accuracy']:.1%}")
        return f"#{self.run.iteration}  {speed}  loss: {' '.join(losses)}{score}{elo}"
