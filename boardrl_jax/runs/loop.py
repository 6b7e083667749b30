"""The host loop: iterate, log, evaluate and save until it is time to stop."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.core import compilation_cache
from boardrl_jax.runs import closing, display, hosts, metrics, signals, tensorboard
from boardrl_jax.runs.config import CallConfig
from boardrl_jax.runs.evaluation import Strength
from boardrl_jax.runs.run import Run
from games import InputError

# Time set aside for the closing match, with its compilation, until one has been timed.
_GUESSED_MATCH_SECONDS = 8.0
_GREATEST_VALUE_LOSS = 4  # of a value of -1 where the target is 1
_SHOWN_LOSSES = ("policy_loss", "value_loss", "extra_loss")


class Ending(NamedTuple):
    strength: Strength | None  # by the closing match
    signal: int  # 0 unless one stopped the run
    failure: Exception | None  # of a callback, to be raised now that the run is saved


def train(
    run: Run, call: CallConfig, started: float, callbacks: Sequence[metrics.Callback]
) -> Ending:
    """`started` is the `time.monotonic()` from which `call.minutes` count."""
    try:
        with signals.deferred() as stop, hosts.noticing_loss():
            loop = _Loop(run, call, started, callbacks)
            signal = loop.until(stop)
            run.save()
            # The closing match is only reported, so that a pause leaves no trace in the run.
            closes = run.evaluation.config.every and not (signal or loop.failure)
            return Ending(
                _close(run) if closes else None, max(hosts.gather(stop.signal)), loop.failure
            )
    except hosts.LostHostError:
        raise _stopped(run, "another host has stopped", "Bring it back") from None
    except FloatingPointError as error:
        own = run.learner.own
        rate = "the learning rate" if own.optimizer or own.learning_rate else "--learning-rate"
        raise _stopped(run, str(error), f"Lower {rate}") from None
    except OSError as error:
        cause = f"cannot write to {run.folder.path}: {error.strerror or error}"
        raise _stopped(run, cause, "If the disk is full, make room") from None


def _close(run: Run) -> Strength:
    strength = run.strength()
    report = closing.Closing(
        run.evaluation.told(strength), {"iteration": run.iteration, **strength.row}
    )
    hosts.on_first(lambda: closing.write(run.folder.closing, report))
    return strength


def _stopped(run: Run, cause: str, fix: str) -> InputError:
    kept = "There is no checkpoint yet"
    if run.saved_iteration is not None:
        kept = f"The checkpoint of iteration {run.saved_iteration} is kept"
    return InputError(f"{cause}.\n{kept}. {fix}, and run the command again.")


@contextlib.contextmanager
def _journal(run: Run) -> Iterator[Callable[[metrics.Row, float, str], None]]:
    """Gives a function that logs a row of metrics and shows the progress, on the first host."""
    if not hosts.is_first():
        yield lambda *_: None
        return
    unlogged = contextlib.nullcontext(lambda row: None)
    logger = tensorboard.logger(run.folder) if run.settings.run.tensorboard else unlogged
    with display.progress(run.folder.path) as show, logger as log:

        def record(row: metrics.Row, done: float, status: str) -> None:
            metrics.append(run.folder.metrics, row)
            log(row)
            show(done, status)

        yield record


class _Loop:
    def __init__(
        self, run: Run, call: CallConfig, started: float, callbacks: Sequence[metrics.Callback]
    ) -> None:
        self.run, self.call, self.started, self.callbacks = run, call, started, callbacks
        self.failure: Exception | None = None
        self.last_iteration = math.inf if call.iterations is None else call.iterations
        self.seconds = math.inf if call.minutes is None else 60 * call.minutes
        self.match_seconds = _GUESSED_MATCH_SECONDS if run.evaluation.config.every else 0.0

    def until(self, stop: signals.StopRequest) -> int:
        """Returns the signal that stopped it, on whichever host, or 0."""
        run = self.run
        if run.iteration < self.last_iteration:
            run.compile()
        run.begin()
        hosts.on_first(run.align_folder)
        saved_at, is_done = time.monotonic(), False
        signal = max(hosts.gather(stop.signal))
        with _journal(run) as record:
            while run.iteration < self.last_iteration and not (signal or is_done):
                began = time.monotonic()
                row = run.iterate()
                iteration_seconds = time.monotonic() - began
                if run.iteration == 1 and row.get("value_loss", 0) > _GREATEST_VALUE_LOSS:
                    display.warn("the network's values are not from -1 to 1: end it with a tanh.")
                row |= self._evaluate()
                with hosts.failing_together():
                    record(row, self._share_done(iteration_seconds), self._status(row))
                is_due = time.monotonic() - saved_at >= self.call.checkpoint_seconds
                if any(hosts.gather(is_due)) or run.saved_iteration is None:
                    run.save()
                    saved_at = time.monotonic()
                is_done = self._call_back(row) or self._share_done(iteration_seconds) == 1
                wishes = hosts.gather([stop.signal, is_done])
                signal, is_done = (max(wish) for wish in zip(*wishes, strict=True))
        return signal

    def _call_back(self, row: metrics.Row) -> bool:
        """Whether one wants to stop. Only True says so: `file.write` gives a count."""
        try:
            answers = [callback(dict(row)) for callback in self.callbacks]
        except Exception as error:
            self.failure = error
            return True
        return any(x is True or (getattr(x, "dtype", 0) == np.bool_ and x.all()) for x in answers)

    def _share_done(self, iteration_seconds: float) -> float:
        """By where the clock would stand after one more iteration and the closing match."""
        end = time.monotonic() - self.started + iteration_seconds + self.match_seconds
        return min(max(self.run.iteration / self.last_iteration, end / self.seconds), 1)

    def _evaluate(self) -> dict[str, Any]:
        every = self.run.evaluation.config.every
        if not every or self.run.iteration % every:
            return {}
        began = time.monotonic() - compilation_cache.seconds_compiling()
        strength = self.run.strength()
        # The closing match will have nothing to compile.
        self.match_seconds = time.monotonic() - compilation_cache.seconds_compiling() - began
        self.run.record(strength)
        return strength.row

    def _status(self, row: dict[str, Any]) -> str:
        totals = self.run.totals
        parts = [
            f"{name.removesuffix('_loss')} {value:.3f}"
            for name in _SHOWN_LOSSES
            if (value := row.get(name)) is not None
        ]
        losses = parts if "policy_loss" in row else [f"{row['loss']:.4f}", *parts]
        score = "-" if totals.score is None else f"{totals.score:.2f}"
        elo = "" if totals.elo is None else f"  Elo {totals.elo:+.0f}"
        speed = f"{totals.games / totals.seconds:,.1f} games/s"
        if "positions" in row:
            speed = f"{row['positions_per_second']:,.0f} positions/s"
        if "held_out_loss" in row:
            losses.append(f" held out: {row['held_out_loss']:.3f}, {row['held_out_accuracy']:.1%}")
        return f"#{self.run.iteration}  {speed}  loss: {' '.join(losses)}  score {score}{elo}"
