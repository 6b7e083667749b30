"""What every `python -m train.<learner>` runs, and `train.run` too."""

import contextlib
import zlib
from collections.abc import Iterator

from boardrl_jax import agents
from boardrl_jax.core import devices, extras
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner
from boardrl_jax.runs import flags, hosts, loop, summaries
from boardrl_jax.runs.config import Trainer
from boardrl_jax.runs.result import RunResult
from boardrl_jax.runs.run import Run
from games import Game, InputError


def train(
    trainer: Trainer, arguments: list[str], started: float, game: Game | None = None
) -> tuple[RunResult | None, int]:
    """The result, unless it is a dry run, and the signal that stopped the run, or 0.

    A `game` stands for `--game`, and needs no import.
    """
    devices.make_cores_devices()
    hosts.join(flags.hosts(arguments))
    with hosts.failing_together():
        plan = flags.plan(trainer, arguments, game)
        if plan.settings.run.tensorboard:
            extras.require("--tensorboard", "tensorboard", "tensorboardX")
        learner = trainer.learner(plan.game, plan.settings.learner)
        opponent = agents.make(plan.game, plan.settings.run.evaluation.opponent)
    _require_one_plan(plan)
    with memory.advising(learner, learner.config.fixed if plan.resumes else ()):
        if plan.call.dry_run:
            _dry_run(plan, learner)
            return None, 0
        layout = learner.layout()
        memory.require(learner, memory.size_of(layout))
        with _locked(trainer, plan):
            run = Run(learner, layout, plan.folder, plan.settings, opponent, plan.start)
            summaries.announce(plan, run)
            ending = loop.train(run, plan.call, started)
    summaries.conclude(run, ending)
    result = RunResult(plan.folder.path, run.iteration, run.totals.games, ending.match)
    return result, ending.signal


def _dry_run(plan: flags.Plan, learner: Learner) -> None:
    """Compiles for shapes alone, so it takes none of the memory that it tells of."""
    summaries.show_plan(plan, learner)
    needed = memory.needed_by(learner.iteration.lower(learner.layout()).compile())
    summaries.show_memory(learner, needed)
    memory.require(learner, needed)


def _require_one_plan(plan: flags.Plan) -> None:
    call = plan.call.iterations, plan.call.dry_run
    digest = zlib.crc32(ascii((str(plan.folder.path), plan.settings, call)).encode())
    if len(set(hosts.gather(digest))) > 1:
        raise InputError(
            "the hosts have different settings or folders: give each the same flags, "
            "apart from --hosts.index, and an --out that they share."
        )


@contextlib.contextmanager
def _locked(trainer: Trainer, plan: flags.Plan) -> Iterator[None]:
    folder = plan.folder
    with contextlib.ExitStack() as held:
        hosts.on_first(lambda: held.enter_context(folder.locked()))
        with hosts.failing_together():
            if not (hosts.is_first() or folder.lock.exists()):
                raise InputError(f"{folder.path} must be on a disk that all the hosts share.")
            if folder.read_settings(trainer.learner.name, trainer.config_class) != plan.stored:
                raise InputError(f"{folder.path} was just changed by another process.")
        yield
