"""What a training command says before and after its work."""

import jax

from boardrl_jax.core import cores, settings
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import ARCHITECTURES
from boardrl_jax.runs import hosts
from boardrl_jax.runs.display import say, shown, warn
from boardrl_jax.runs.loop import Ending
from boardrl_jax.runs.planning import Plan
from boardrl_jax.runs.result import why_not_portable
from boardrl_jax.runs.run import Run


def announce(plan: Plan, run: Run) -> None:
    verb = f"Resuming at iteration {run.iteration}:" if run.iteration else "Training"
    _introduce(verb, run.learner)
    if reason := why_not_portable(run.learner.network):
        warn(
            f"{reason}\nTraining goes on. The run resumes, and the run that train returns can be "
            "evaluated from Python, but its weights will not play without the module."
        )
    if plan.resumed and run.iteration:
        changed = settings.changes(plan.resumed.run, plan.run)
        changed |= settings.changes(plan.resumed.learner, plan.learner)
        for path, (old, new) in changed.items():
            say(f"{settings.flag(path)} changes from {old} to {new}")
        dropped = plan.resumed.own.keys() - run.settings.own.keys()
        for name in dropped & {"learning_rate", "extra_loss"}:
            warn(f"this run had its own {name}, and now goes on without it.")


def show_plan(plan: Plan, learner: Learner) -> None:
    _introduce("A dry run of", learner)
    chosen = settings.flatten(plan.call, plan.run, plan.learner)
    chosen["out"] = shown(plan.folder.path)
    for path, value in chosen.items():
        if value not in (None, "") and path != "dry_run":
            say(f"  {settings.flag(path):28}{value}")


def show_memory(learner: Learner, needed: int) -> None:
    need, limit = memory.readable(needed), memory.readable(memory.available(learner))
    say(f"Memory: {need} on each device, which has {limit}. The main uses are about:")
    for use in sorted(learner.memory_uses(), reverse=True):
        say(f"  {memory.readable(use.size):>10}  {use.what} ({use.flags})")


def conclude(run: Run, ending: Ending) -> None:
    verb = "Stopped and saved" if ending.signal else "Done"
    played = f", after {run.totals.games:,} games" * (run.learner.unit == "games")
    say(f"\n{verb} at iteration {run.iteration}{played}.")
    for line in run.learner.describe(run.weights().params):
        say(line)
    if ending.strength:
        if rating := ending.strength.rating:
            say(
                f"Elo:      {rating.elo:+.0f} over its first weights, by playing its earlier selves"
            )
        say(f"Strength: {run.evaluation.told(ending.strength)}")
    say(f"Weights:  {shown(run.folder.latest)}")


def _introduce(verb: str, learner: Learner) -> None:
    config, used, count = learner.config, learner.mesh.size, jax.process_count()
    name = getattr(learner.network, "name", "") if config.network.kind not in ARCHITECTURES else ""
    where = f"{used} {jax.default_backend()}" + f" on {count} hosts" * (count > 1)
    say(f"{verb} {learner.name} on {learner.game.spec} ({where})" + f" with {name}" * bool(name))
    if used < jax.device_count():
        say(
            f"It uses {used} of the {jax.device_count()} devices, because no more can share "
            f"--parallel-games {config.parallel_games} equally."
        )
    if getattr(config, "batch_size", 0) % used:
        size = used * config.batch_share(used)
        say(f"--batch-size {config.batch_size} is rounded up to {size}, for {used} devices.")
    if jax.default_backend() == "cpu" and not cores.is_chosen() and cores.usable() > 1:
        warn(
            f"JAX was already in use, with one CPU device, so training gets 1 of {cores.usable()} "
            "and is that much slower.\nCall brl.make(...) before anything uses JAX, as building a "
            f"module does; or set {cores.VARIABLE}={cores.usable()}."
        )
    lines, warnings = learner.remarks()
    for warning in warnings * hosts.is_first():
        warn(warning)
    for line in lines:
        say(line)
