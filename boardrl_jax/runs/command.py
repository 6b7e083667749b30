"""The command that every `python -m train.<learner>` runs."""

import shlex
from pathlib import Path

import jax

from boardrl_jax import agents, devices, extras, settings
from boardrl_jax.runs import flags, loop
from boardrl_jax.runs.config import Trainer
from boardrl_jax.runs.display import say
from boardrl_jax.runs.run import Run
from games import InputError


def train(trainer: Trainer, arguments: list[str], started: float) -> int:
    """Returns the exit code: 0, or 128 plus the number of the signal that stopped the run."""
    devices.make_cores_devices()
    plan = flags.plan(trainer, arguments)
    if plan.settings.run.tensorboard:
        extras.require("--tensorboard", "tensorboard", "tensorboardX")
    learner = trainer.learner(plan.game, plan.settings.learner)
    opponent = agents.make(plan.game, plan.settings.run.evaluation.opponent)
    layout = learner.layout()
    devices.require_memory(devices.bytes_per_device(layout), learner.config)
    with plan.folder.locked():
        if plan.folder.read_settings(learner.name, trainer.config_class) != plan.stored:
            raise InputError(f"{plan.folder.path} was just changed by another process.")
        run = Run(learner, layout, plan.folder, plan.settings, opponent, plan.start)
        _announce(plan, run)
        ending = loop.train(run, plan.call, started)
    _conclude(run, ending)
    return 128 + ending.signal if ending.signal else 0


def _announce(plan: flags.Plan, run: Run) -> None:
    verb = f"Resuming at iteration {run.iteration}:" if run.iteration else "Training"
    count, device = run.learner.mesh.size, jax.default_backend()
    say(f"{verb} {plan.settings.learner_name} on {plan.game.spec} ({count} {device})")
    if plan.stored and run.iteration:
        changed = flags.changes(plan.stored.run, plan.settings.run)
        changed |= flags.changes(plan.stored.learner, plan.settings.learner)
        for path, (old, new) in changed.items():
            say(f"{settings.flag(path)} changes from {old} to {new}")


def _conclude(run: Run, ending: loop.Ending) -> None:
    folder, file = (_shown(path) for path in (run.folder.path, run.folder.latest))
    game = shlex.quote(run.learner.game.spec)
    verb = "Stopped and saved" if ending.signal else "Done"
    say(f"\n{verb} at iteration {run.iteration}, after {run.totals.games:,} games.")
    for line in run.learner.describe(run.weights().params):
        say(line)
    if ending.match:
        sims = run.evaluation.sims
        player = f"with {sims} simulations it" if sims else "with no search it"
        say(f"Strength: against {run.evaluation.opponent}, {player} scores {ending.match}")
    say(f"Weights:  {file}")
    opponent = shlex.quote(run.evaluation.opponent)
    say(f"Match:    boardrl arena --game {game} {file} {opponent} --games 20")
    say(f"Play:     boardrl play --game {game} {file}")
    say(f"Report:   boardrl report {folder}")
    command = f"python -m train.{run.settings.learner_name}"
    say(f"Go on:    {command} --game {game} --out {folder} --minutes 5")


def _shown(path: Path) -> str:
    here = Path.cwd()
    return shlex.quote(str(path.relative_to(here) if path.is_relative_to(here) else path))
