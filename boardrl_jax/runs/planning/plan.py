"""From what a caller gives to a run's settings.

What is given overrides the settings stored in the run folder or, for a new run, those of `--config`
or the preset's. AlphaZero's recipe then fits the rest of a preset's settings to its budget.
"""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import games
from boardrl_jax.core import keywords, settings
from boardrl_jax.core.files import user_path
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.learners.own_parts import OwnParts
from boardrl_jax.networks import NetworkConfig, Params
from boardrl_jax.networks.built_in import growth
from boardrl_jax.runs import hosts
from boardrl_jax.runs.config import CallConfig, Course, Preset, RunConfig, Trainer
from boardrl_jax.runs.planning import network_choice, objects, repeats
from boardrl_jax.runs.planning.budget import compute, course
from boardrl_jax.runs.planning.budget.course import Budget
from boardrl_jax.runs.planning.repeats import Original
from boardrl_jax.runs.storage import checkpoints, config_file
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.runs.storage.folder import RunFolder
from games import Game, InputError
from games.errors import unknown
from games.registry import is_built_in

_CHECKPOINTS, _MOST_CHECKPOINT_SECONDS = 40, 300


class Defaults(NamedTuple):
    """The settings before the flags: by the game, preset, folder, `--config` and network."""

    trainer: Trainer
    game: Game
    folder: RunFolder
    stored: RunSettings | None  # what the folder holds
    resumed: RunSettings | None  # the same, if it has a checkpoint
    original: Original | None  # of --config
    kept: RunSettings | None  # those of the folder or of --config, unless a preset replaces them
    preset: Preset
    network: network_choice.NetworkChoice
    call: CallConfig
    run: RunConfig
    learner: Any


class Plan(NamedTuple):
    """All that a call has settled before it builds the learner."""

    trainer: Trainer
    game: Game
    folder: RunFolder
    stored: RunSettings | None
    resumed: RunSettings | None
    original: Original | None
    call: CallConfig
    run: RunConfig
    learner: Any
    own: OwnParts
    start: Params | None  # from --init
    course: Course | None = None
    budget: Budget | None = None


def find_defaults(trainer: Trainer, given: Mapping[str, Any]) -> Defaults:
    original = repeats.original(trainer, given)
    repeated = original.settings.run if original else None
    spec = given.get("game")
    spec = spec if spec is None or isinstance(spec, Game) else _text(given, "game")
    if repeated and spec is None:
        spec = config_file.named_game(repeated.game)
    folder = _folder(trainer, spec, given, original)
    stored = folder.read_settings(trainer.learner.name, trainer.config_class)
    game = _game(spec, trainer.game, stored, folder)

    # Settings that have not trained anything yet may all be changed.
    resumed = stored if checkpoints.iterations(folder.checkpoints) else None
    source = original or (Original(folder.config, stored.at_start()) if stored else None)
    before = resumed or (source.settings if source else None)
    preset_name = (_text(given, "preset") or (before.run.preset if before else "default")).lower()
    if preset_name not in trainer.presets:
        raise unknown("preset", preset_name, trainer.presets)
    preset = trainer.presets[preset_name](game)
    kept = before if resumed or (before and before.run.preset == preset_name) else None
    run = (
        kept.run
        if kept
        else dataclasses.replace(repeated or RunConfig(), evaluation=preset.evaluation)
    )
    run = dataclasses.replace(run, game=game.spec, preset=preset_name)
    learner = kept.learner if kept else preset.learner

    init, home = ("", folder) if resumed else _start(source, run.init, given, learner.network)
    network = network_choice.choose(
        trainer, game, given, learner.network, init, home if kept else None
    )
    call = CallConfig(checkpoint_seconds=preset.checkpoint_seconds)
    learner = learner.with_network(network.config)
    where = folder, stored, resumed, original, kept
    return Defaults(trainer, game, *where, preset, network, call, run, learner)


def make_plan(usual: Defaults, given: Mapping[str, Any]) -> Plan:
    """Applies the flags and the budget. All the hosts call it together, as they share that."""
    with hosts.failing_together():
        planned = _as_given(usual, given)
        planned = planned._replace(course=_course(usual, planned, given))
    call, learner, now, start = planned.call, planned.learner, planned.course, planned.start
    budget = _budget(planned)
    if budget and "checkpoint_seconds" not in given:  # A long run has large checkpoints.
        seconds = min(60 * budget.minutes / _CHECKPOINTS, _MOST_CHECKPOINT_SECONDS)
        call = dataclasses.replace(call, checkpoint_seconds=max(seconds, call.checkpoint_seconds))
    # The settings of a run that had --init are gentle already.
    has_new_weights = bool(start) and not (usual.kept and usual.kept.run.init)
    smaller = usual.network.grows_from
    if now and (has_new_weights or not usual.kept):
        trained = (smaller or learner.network) if has_new_weights else None
        learner, now = course.begin(usual.game, learner, now, budget, trained)
    if start and smaller:
        start = growth.grown(usual.game, start, smaller, learner.network, planned.run.seed)
    return planned._replace(call=call, learner=learner, start=start, course=now, budget=budget)


def _as_given(usual: Defaults, given: Mapping[str, Any]) -> Plan:
    own, flags = objects.split_from_flags(usual.trainer, given, usual.network.own)
    flags = {path: value for path, value in flags.items() if path not in ("game", "preset")}
    call, run, learner = keywords.applied(flags, usual.call, usual.run, usual.learner)
    usual.network.require_kept(learner.network)
    if call.minutes is None and call.iterations is None:
        limits = usual.preset.minutes, usual.preset.iterations
        call = dataclasses.replace(call, minutes=limits[0], iterations=limits[1])
    if isinstance(learner, AlphaZeroConfig) and not _has_chosen_tree(usual, flags):
        learner = learner.with_tree_if_needed()
    if "ending_weight" in flags and learner.ending_weight and learner.network.kind != "board":
        raise InputError(
            "--ending-weight is for the board network. Any other can learn from a game's ending "
            "through extra_loss."
        )
    if hasattr(learner, "schedule"):
        schedule = learner.schedule.until(call.iterations and call.iterations * learner.updates)
        learner = dataclasses.replace(learner, schedule=schedule)
    if hasattr(learner, "data"):  # A run may be resumed from another working directory.
        learner = dataclasses.replace(learner, data=tuple(str(user_path(x)) for x in learner.data))
    if book := run.evaluation.openings:
        evaluation = dataclasses.replace(run.evaluation, openings=str(user_path(book)))
        run = dataclasses.replace(run, evaluation=evaluation)
    if usual.resumed:
        _require_unchanged(usual.folder, usual.resumed.run, run)
        _require_unchanged(usual.folder, usual.resumed.learner, learner)
    return Plan(*usual[:6], call, run, learner, own, usual.network.start)


def _has_chosen_tree(usual: Defaults, flags: Mapping[str, Any]) -> bool:
    """Says whether --tree or --no-tree was given, in this call or in one that the run obeys."""
    if "tree" in flags or "no_tree" in flags:
        return True
    if not (usual.kept and usual.kept.course and "tree" in usual.kept.course.given):
        return False
    # A stored run may have had a tree in spite of --no-tree, and goes on with it.
    return usual.learner == usual.learner.with_tree_if_needed()


def _course(usual: Defaults, plan: Plan, given: Mapping[str, Any]) -> Course | None:
    """Notes which settings are the user's. A run that follows no budget has no course."""
    stage, own = usual.preset.stage, plan.own
    before = usual.kept.course if usual.kept else None if stage is None else Course(stage)
    if before is None:
        return None
    paths = {*settings.flatten(plan.call, plan.run, plan.learner), *OwnParts._fields}
    named = {keywords.path_of(name, paths) for name in given}
    held = named.intersection(settings.flatten(plan.learner)).union(before.given)
    if own.network is not None or own.optimizer is not None:
        held.add("network.channels")
    if own.optimizer is not None or own.learning_rate is not None:
        held.add("schedule.decay")
    return dataclasses.replace(before, given=tuple(sorted(held)))


def _budget(plan: Plan) -> Budget | None:
    """Gives the call's budget, if it has one, by the first host's minutes."""
    has_one = plan.course and plan.call.iterations is None
    minutes = hosts.gather(plan.call.minutes if has_one else None)
    return Budget(minutes[0], compute.cores()) if all(minutes) else None


def _text(given: Mapping[str, Any], name: str) -> str:
    return keywords.converted(name, given.get(name, ""), str)


def _start(
    source: Original | None, init: str, given: Mapping[str, Any], network: NetworkConfig
) -> tuple[str, RunFolder | None]:
    """Gives a new run's first weights, and `source`'s folder if its network is kept."""
    if source is None or ("init" in given and _text(given, "init") not in ("", init)):
        return _text(given, "init"), None
    home = source.folder
    if "init" in given:
        init = _text(given, "init")
    elif init and source.file == home.config and home.initial.exists():
        init = str(home.initial)  # The file that it names may have moved, or been trained on.
    return init, None if network_choice.is_replaced(network, given) else home


def _folder(
    trainer: Trainer, spec: Game | str | None, given: Mapping[str, Any], original: Original | None
) -> RunFolder:
    if out := _text(given, "out"):
        return RunFolder(user_path(out))
    run = original.settings.run if original else RunConfig()
    seed = keywords.converted("seed", given.get("seed", run.seed), int)
    path = user_path(_usual_folder(trainer, spec, _text(given, "preset") or run.preset, seed))
    if original and path == original.folder.path:
        raise InputError(f"a repeat of {path} needs a folder of its own: add --out.")
    return RunFolder(path)


def _usual_folder(trainer: Trainer, spec: Game | str | None, preset: str, seed: int) -> Path:
    """Names a folder by what is not a default, as in checkpoints/alphazero-gomoku-size15-seed1."""
    game = games.make(spec or trainer.game)
    usual = games.make(game.name).options if is_built_in(game.spec) else {}
    parts = [trainer.learner.name, game.name]
    parts += [f"{key}{value}" for key, value in game.options.items() if usual.get(key) != value]
    if preset and preset.lower() != "default":
        parts.append(preset)
    if seed:
        parts.append(f"seed{seed}")
    return Path("checkpoints", re.sub(r"\W+", "-", "-".join(parts)).lower())


def _game(
    spec: Game | str | None, usual: str, stored: RunSettings | None, folder: RunFolder
) -> Game:
    if stored is None:
        return games.make(usual if spec is None else spec)
    held = config_file.full_spec(stored.run.game)
    game = games.make(config_file.named_game(held) if spec is None else spec)
    if game.spec != held:
        raise InputError(
            f"{folder.path} holds a run of {held}, not {game.spec}. Use another --out."
        )
    return game


def _require_unchanged(folder: RunFolder, before: Any, after: Any) -> None:
    for path, (old, new) in settings.changes(before, after).items():
        if path in before.fixed:
            raise InputError(
                f"{folder.path} was started with {settings.flag(path)} {old!r}, which cannot "
                f"change to {new!r}.\nDrop that flag to resume, or choose another --out."
            )
