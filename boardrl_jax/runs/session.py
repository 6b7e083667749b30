"""One call's work on a run, once it is planned: the checks, the lock, the loop and the result."""

import contextlib
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import jax

from boardrl_jax.core import extras, locks, versions
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner
from boardrl_jax.runs import hosts, loop
from boardrl_jax.runs.evaluation import Evaluation
from boardrl_jax.runs.planning import fingerprints
from boardrl_jax.runs.planning.plan import Plan
from boardrl_jax.runs.reports import summaries
from boardrl_jax.runs.reports.display import say, shown
from boardrl_jax.runs.result import RunResult, holding
from boardrl_jax.runs.run import Run
from boardrl_jax.runs.storage.config_file import Platform, RunSettings
from boardrl_jax.runs.storage.metrics import Callback
from games import InputError


class Prepared(NamedTuple):
    plan: Plan
    learner: Learner
    evaluation: Evaluation
    settings: RunSettings  # the plan's, with what is known of the user's own parts
    constants: tuple


def new_learner(plan: Plan) -> Learner:
    return plan.trainer.learner(plan.game, plan.learner, own=plan.own)


def prepare(plan: Plan) -> Prepared:
    """Builds the learner, and checks all that a host can on its own."""
    if plan.run.tensorboard:
        extras.require("--tensorboard", "tensorboard", "tensorboardX")
    learner = new_learner(plan)
    evaluation = Evaluation(plan.game, plan.run.evaluation, plan.run.seed)
    own = fingerprints.of(learner)
    if plan.resumed:
        fingerprints.require_same(plan.folder.path, plan.resumed.own, own)
    if plan.start:
        start = fingerprints.fitted(plan.run.init, plan.start, learner.network, plan.run.seed)
        plan = plan._replace(start=start)
    if data := getattr(plan.learner, "data", ()):  # Records can take minutes.
        say(f"Reading {', '.join(shown(Path(path)) for path in data)}")
    platform = Platform(jax.__version__, jax.default_backend(), learner.mesh.size)
    settings = RunSettings(learner.name, plan.run, plan.learner, own, plan.course)
    settings = settings._replace(version=versions.of_library(), platform=platform)
    return Prepared(plan, learner, evaluation, settings, learner.constants())


def run(
    prepared: Prepared, callbacks: Sequence[Callback], started: float
) -> tuple[RunResult | None, int]:
    plan, learner, evaluation, settings, constants = prepared
    _require_one_plan(prepared)
    with memory.advising(learner.memory_uses, learner.config.fixed if plan.resumed else ()):
        if plan.call.dry_run:
            _dry_run(plan, learner, constants)
            return None, 0
        layout = learner.layout()
        memory.require(learner.mesh, memory.size_of((layout, constants)))
        with _locked(plan):
            run = Run(learner, layout, constants, plan.folder, settings, evaluation, plan.start)
            run.settings = settings.for_call(plan.call, plan.resumed, run.iteration)
            summaries.announce(plan, run)
            finish = loop.train(run, plan.call, plan.budget, started, callbacks)
    if finish.failure:
        raise finish.failure
    summaries.conclude(run, finish)
    totals = run.iteration, run.totals.games
    match = finish.strength.match if finish.strength else None
    result = RunResult(plan.folder.path, *totals, match, not (finish.was_stopped or finish.signal))
    return holding(result, run.weights()), finish.signal


def _dry_run(plan: Plan, learner: Learner, constants: tuple) -> None:
    """Compiles for shapes alone, so it takes none of the memory that it tells of."""
    summaries.show_plan(plan, learner)
    needed = memory.needed_by(learner.iteration.lower(learner.layout(), *constants).compile())
    summaries.show_memory(learner, needed)
    memory.require(learner.mesh, needed)


def _require_one_plan(prepared: Prepared) -> None:
    plan, own = prepared.plan, prepared.settings.own
    shapes = [
        x.shape for x in jax.tree.leaves((prepared.learner.network.layout(), prepared.constants))
    ]
    call = plan.call.iterations, plan.call.dry_run, sorted(own), own.get("optimizer"), shapes
    chosen = str(plan.folder.path), plan.run, plan.learner, plan.course, call
    digest = zlib.crc32(ascii(chosen).encode())
    if len(set(hosts.gather(digest))) > 1:
        raise InputError(
            "the hosts have different settings or folders: give each the same flags, "
            "apart from --hosts.index, and an --out that they share."
        )


@contextlib.contextmanager
def _locked(plan: Plan) -> Iterator[None]:
    folder, trainer = plan.folder, plan.trainer
    with contextlib.ExitStack() as held:
        hosts.on_first(lambda: held.enter_context(locks.locked(folder.path)))
        with hosts.failing_together():
            if not (hosts.is_first() or (folder.path / locks.LOCK).exists()):
                raise InputError(f"{folder.path} must be on a disk that all the hosts share.")
            if folder.read_settings(trainer.learner.name, trainer.config_class) != plan.stored:
                raise InputError(f"{folder.path} was just changed by another process.")
        yield
