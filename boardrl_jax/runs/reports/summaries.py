"""What a training command says before and after its work."""

import itertools

import jax

from boardrl_jax.core import cores, settings
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner, NetworkLearner
from boardrl_jax.networks import ARCHITECTURES
from boardrl_jax.networks.built_in import growth
from boardrl_jax.runs import hosts
from boardrl_jax.runs.loop import Finish
from boardrl_jax.runs.planning.budget import course, stages
from boardrl_jax.runs.planning.plan import Plan
from boardrl_jax.runs.planning.repeats import Original
from boardrl_jax.runs.reports.display import say, shown, warn
from boardrl_jax.runs.run import Run
from boardrl_jax.runs.storage import checkpoints
from boardrl_jax.runs.storage.config_file import RunSettings
from games.records.text import printable


def announce(plan: Plan, run: Run) -> None:
    verb = f"Resuming at iteration {run.iteration}:" if run.iteration else "Training"
    _introduce(verb, run.learner)
    _tell_recipe(plan, run.totals.compute)
    if plan.original and not plan.resumed:
        _tell_original(plan, plan.original, run.settings)
    elif plan.stored and not plan.resumed:
        is_kept, file = plan.stored.run.preset == plan.run.preset, shown(plan.folder.config)
        say(
            f"It has the settings in {file}, but for your flags."
            if is_kept
            else f"--preset {plan.run.preset} replaces the settings in {file}."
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
    _tell_recipe(plan, checkpoints.latest_notes(plan.folder.checkpoints).get("compute", 0.0))
    chosen = settings.flatten(plan.call, plan.run, plan.learner)
    chosen["out"] = shown(plan.folder.path)
    for path, value in chosen.items():
        if value not in (None, "") and path != "dry_run":
            say(f"  {settings.flag(path):28}{value}")


def show_memory(learner: Learner, needed: int) -> None:
    need, limit = memory.readable(needed), memory.readable(memory.available(learner.mesh))
    say(f"Memory: {need} on each device, which has {limit}. The main uses are about:")
    for use in sorted(learner.memory_uses(), reverse=True):
        say(f"  {memory.readable(use.size):>10}  {use.what} ({use.flags})")


def conclude(run: Run, finish: Finish) -> None:
    verb = "Stopped and saved" if finish.signal else "Done"
    played = f", after {run.totals.games:,} games" if run.learner.unit == "games" else ""
    say(f"\n{verb} at iteration {run.iteration}{played}.")
    for line in run.learner.describe(run.weights().params):
        say(line)
    if finish.strength:
        if rating := finish.strength.rating:
            low, high = rating.ci95
            say(
                f"Elo:      {rating.elo:+z.0f} over its first weights (95% interval {low:+z.0f} to "
                f"{high:+z.0f}), by a chain of its earlier selves"
            )
        say(f"Strength: {run.evaluation.told(finish.strength)}")
    elif run.evaluation.config.every and not finish.signal:
        say("Strength: not known, since a match would have taken more than a tenth of the time")
    say(f"Weights:  {shown(run.folder.latest)}")


def _tell_original(plan: Plan, original: Original, now: RunSettings) -> None:
    """Says which run is repeated, and what keeps the repeat from being exact."""
    then, file = original.settings, shown(original.file)
    if then.run.preset != plan.run.preset:
        say(f"--preset {plan.run.preset} replaces the settings in {file}.")
    else:
        say(f"It repeats the run of {file}, but for your flags.")
    if not then.length:
        say("That file does not say how long its run was.")
    differing = [x for x in zip(_software(then), _software(now), strict=True) if x[0] != x[1]]
    if then.version and differing:
        old, new = (" and ".join(x) for x in zip(*differing, strict=True))
        say(printable(f"That run had {old}, and this one has {new}, so its games may differ."))


def _software(run: RunSettings) -> list[str]:
    devices = f"{run.platform.devices} {run.platform.backend}"
    return [f"boardrl-jax {run.version}", f"JAX {run.platform.jax}", devices]


def _tell_recipe(plan: Plan, done: float) -> None:
    """Says what the budget plans. `done` is the compute that the run has had."""
    if not (plan.course and plan.budget):
        return
    game, config, budget, now = plan.game, plan.learner, plan.budget, plan.course
    say(
        f"Budget:   {budget.minutes:g} minutes here are {budget.compute:,.1f} core-minutes"
        + (f", after {done:,.1f} so far" if done else "")
    )
    say(
        f"Stage {now.stage}:  {growth.described(config.network)}, {config.search.simulations} "
        f"simulations, {config.parallel_games:,} games at once, {config.buffer_size:,} in replay"
    )
    done += now.head_start
    for stage in itertools.count(now.stage + 1):
        by_then = max(stages.begins(game, stage), done)
        minute = (by_then - done) / budget.cores
        if not course.enters(
            game, stage, by_then, budget._replace(minutes=budget.minutes - minute)
        ):
            break
        before, config = config, stages.entered(game, config, stage, now.given)
        say(f"Stage {stage}:  from about minute {minute:.0f}, {stages.differences(before, config)}")
    if course.cools(config, now):
        minutes = min(course.cooling_minutes(done, budget), budget.minutes)
        say(f"Cooling:  the learning rate falls over the last {minutes:.3g} minutes")


def _introduce(verb: str, learner: Learner) -> None:
    config, used, count = learner.config, learner.mesh.size, jax.process_count()
    name = getattr(learner.network, "name", "") if config.network.kind not in ARCHITECTURES else ""
    where = f"{used} {jax.default_backend()}" + (f" on {count} hosts" if count > 1 else "")
    module = f" with {name}" if name else ""
    say(f"{verb} {learner.name} on {learner.game.spec} ({where}){module}")
    if used < jax.device_count():
        say(
            f"It uses {used} of the {jax.device_count()} devices, because no more can share "
            f"--parallel-games {config.parallel_games} equally."
        )
    if isinstance(learner, NetworkLearner) and config.batch_size % used:
        size = used * learner.fitter.batch_share
        say(f"--batch-size {config.batch_size} is rounded up to {size}, for {used} devices.")
    if jax.default_backend() == "cpu" and not cores.is_chosen() and cores.usable() > 1:
        warn(
            f"JAX has joined the hosts with one CPU device, so training gets 1 of {cores.usable()} "
            f"and is that much slower.\nSet {cores.VARIABLE}={cores.usable()}."
        )
    lines, warnings = learner.remarks()
    if hosts.is_first():
        for warning in warnings:
            warn(warning)
    for line in lines:
        say(line)
