"""Training, from a call to its result. The commands call this too."""

import contextlib
import signal
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, overload

from boardrl_jax.core import compilation_cache, cores, keywords
from boardrl_jax.runs.config import CallConfig
from boardrl_jax.runs.planning import presets
from boardrl_jax.runs.result import RunResult
from boardrl_jax.runs.storage.metrics import Callback
from games import InputError

if TYPE_CHECKING:
    from boardrl_jax.runs.planning.plan import Defaults


@overload
def train(learner: str, *, dry_run: Literal[False] = False, **flags: Any) -> RunResult: ...
@overload
def train(learner: str, *, dry_run: bool, **flags: Any) -> RunResult | None: ...
def train(
    learner: str,
    *,
    dry_run: bool = False,
    extra_loss: Callable | None = None,
    callbacks: Iterable[Callback] | Callback | None = (),
    **flags: Any,
) -> RunResult | None:
    """Trains `alphazero`, `dqn`, `imitation`, `td` or `linear_q`. The same call resumes the run.

        brl.train("alphazero", game="gomoku", minutes=5, search={"simulations": 32})

    There is a keyword for each flag of the command, and a dictionary for each group. Some take
    objects too: `game` a `games.Game`, `network` an NNX or linen module, `optimizer` an optax
    optimiser, and `learning_rate` an optax schedule. `config` takes the run to repeat: its
    `config.json`, its folder or its result.

    `extra_loss(module, batch)` gives a loss to add, and a dictionary of numbers to log. Each of
    `callbacks` gets each iteration's row of metrics; if it returns True, the run saves and stops.

    Bad input raises `games.InputError`. Ctrl-C or SIGTERM saves the run, and then takes its usual
    course.
    """
    given = dict(keywords.by_path(flags | {"dry_run": dry_run, "extra_loss": extra_loss}))
    listed = list(callbacks or ()) if isinstance(callbacks, Iterable | None) else [callbacks]
    if not all(map(callable, listed)):
        raise InputError("callbacks must be a list of functions, each of a row of metrics.")
    compilation_cache.enable()
    result, number = until_stopped(learner, given, listed)
    if number:
        signal.raise_signal(number)
    return result


def until_stopped(
    learner: str,
    given: Mapping[str, Any],
    callbacks: Iterable[Callback] = (),
    started: float | None = None,
) -> tuple[RunResult | None, int]:
    """Trains, and gives the result (None for a dry run) and the signal that stopped it, or 0.

    `given` has settings by their paths. `--minutes` count from `started`. It makes one call, or
    with `--config` as many as that run had with different flags.
    """
    started = time.monotonic() if started is None else started
    with defaults(learner, given) as usual:
        from boardrl_jax.runs import hosts, session
        from boardrl_jax.runs.planning import repeats
        from boardrl_jax.runs.planning.plan import find_defaults, make_plan

        calls = [given]
        if usual.original:
            calls = [*repeats.calls(usual.original, usual.folder, usual.resumed, given)]
    for number, flags in enumerate(calls):
        if number:
            started = time.monotonic()
            with hosts.failing_together():
                usual = find_defaults(usual.trainer, flags)
        plan = make_plan(usual, flags)
        with hosts.failing_together():
            prepared = session.prepare(plan)
        result, stopped_by = session.run(prepared, list(callbacks), started)
        if not (result and result.is_finished):
            break
    return result, stopped_by


@contextlib.contextmanager
def defaults(learner: str, given: Mapping[str, Any]) -> Iterator["Defaults"]:
    """Joins the other hosts, on whose devices the presets depend. An error inside stops all."""
    cores.allow_long_waits()
    from boardrl_jax.runs.planning import repeats

    cores.make_devices(repeats.cpu_devices(given))
    trainer = presets.trainer(learner)
    from boardrl_jax.runs import hosts
    from boardrl_jax.runs.planning.plan import find_defaults

    own = {path: value for path, value in given.items() if path.startswith("hosts.")}
    hosts.join(keywords.applied(own, CallConfig())[0].hosts)
    with hosts.failing_together():
        yield find_defaults(trainer, given)
