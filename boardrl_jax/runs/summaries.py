"""What a training command says before and after its work."""

import shlex
from pathlib import Path
from typing import Any

import jax

from boardrl_jax.core import settings
from boardrl_jax.learners import memory
from boardrl_jax.learners.learner import Learner
from boardrl_jax.runs import flags
from boardrl_jax.runs.display import say
from boardrl_jax.runs.folder import RunFolder
from boardrl_jax.runs.loop import Ending
from boardrl_jax.runs.run import Run


def announce(plan: flags.Plan, run: Run) -> None:
    verb = f"Resuming at iteration {run.iteration}:" if run.iteration else "Training"
    _introduce(verb, run.learner)
    if plan.stored and run.iteration:
        changed = flags.changes(plan.stored.run, plan.settings.run)
        changed |= flags.changes(plan.stored.learner, plan.settings.learner)
        for path, (old, new) in changed.items():
            say(f"{settings.flag(path)} changes from {old} to {new}")


def show_plan(plan: flags.Plan, learner: Learner) -> None:
    _introduce("A dry run of", learner)
    chosen: dict[str, Any] = {}
    for group in (plan.call, plan.settings.run, plan.settings.learner):
        chosen |= settings.flatten(group)
    chosen["out"] = _shown(plan.folder.path)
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
    say(f"\n{verb} at iteration {run.iteration}, after {run.totals.games:,} games.")
    for line in run.learner.describe(run.weights().params):
        say(line)
    if ending.match:
        sims = run.evaluation.sims
        player = f"with {sims} simulations it" if sims else "with no search it"
        say(f"Strength: against {run.evaluation.opponent}, {player} scores {ending.match}")
    say(f"Weights:  {_shown(run.folder.latest)}")


def suggest_commands(path: Path) -> None:
    run_folder = RunFolder(path)
    learner, run = run_folder.read_outline()
    folder, file, game = _shown(path), _shown(run_folder.latest), shlex.quote(run.game)
    opponent = shlex.quote(run.evaluation.opponent)
    say(f"Match:    boardrl arena --game {game} {file} {opponent} --games 20")
    say(f"Play:     boardrl play --game {game} {file}")
    say(f"Report:   boardrl report {folder}")
    say(f"Go on:    python -m train.{learner} --game {game} --out {folder} --minutes 5")


def _introduce(verb: str, learner: Learner) -> None:
    config, used, hosts = learner.config, learner.mesh.size, jax.process_count()
    where = f"{used} {jax.default_backend()}" + f" on {hosts} hosts" * (hosts > 1)
    say(f"{verb} {learner.name} on {learner.game.spec} ({where})")
    if used < jax.device_count():
        say(
            f"It uses {used} of the {jax.device_count()} devices, because no more can share "
            f"--parallel-games {config.parallel_games} equally."
        )
    if getattr(config, "batch_size", 0) % used:
        size = used * config.batch_share(used)
        say(f"--batch-size {config.batch_size} is rounded up to {size}, for {used} devices.")


def _shown(path: Path) -> str:
    here = Path.cwd()
    return shlex.quote(str(path.relative_to(here) if path.is_relative_to(here) else path))
