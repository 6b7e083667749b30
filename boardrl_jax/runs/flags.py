"""From a training command's flags to its settings.

Flags override the settings stored in the run folder or, for a new run, those of the preset.
"""

import argparse
import dataclasses
import re
import typing
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import tyro

import games
from boardrl_jax.apps.cli import parsing
from boardrl_jax.core import settings
from boardrl_jax.core.files import user_path
from boardrl_jax.formats import reference
from boardrl_jax.networks import Params
from boardrl_jax.runs import checkpoints
from boardrl_jax.runs.config import CallConfig, HostsConfig, RunConfig, Trainer
from boardrl_jax.runs.folder import RunFolder, RunSettings
from games import Game, InputError
from games.errors import unknown
from games.registry import is_built_in


class Plan(NamedTuple):
    game: Game
    folder: RunFolder
    call: CallConfig
    settings: RunSettings
    stored: RunSettings | None  # what the folder holds
    resumes: bool
    start: Params | None  # from --init


def hosts(arguments: list[str]) -> HostsConfig:
    """Apart from the rest, because the presets depend on the devices of all the hosts."""
    kinds = typing.get_type_hints(HostsConfig)
    given = _early_flags(arguments, {f"hosts.{name}": kind for name, kind in kinds.items()})
    values = {name.removeprefix("hosts."): value for name, value in vars(given).items()}
    return HostsConfig(**{name: value for name, value in values.items() if value is not None})


def plan(trainer: Trainer, arguments: list[str], own_game: Game | None = None) -> Plan:
    name, presets = trainer.learner.name, trainer.presets
    early = _early_flags(arguments, dict.fromkeys(("game", "preset", "seed", "init", "out"), str))
    early.game = own_game or early.game
    if early.out:
        folder = RunFolder(user_path(early.out))
    else:
        folder = RunFolder(user_path(_default_folder(trainer, early)))
    stored = folder.read_settings(name, trainer.config_class)
    game = _game(early.game, trainer.game, stored, folder)

    preset_name = (early.preset or (stored.run.preset if stored else "default")).lower()
    if preset_name not in presets:
        raise unknown("preset", preset_name, presets)
    preset = presets[preset_name](game)
    # Settings that have not trained anything yet bind nobody.
    resumes = stored is not None and bool(checkpoints.iterations(folder.checkpoints))
    if stored and resumes:
        run, learner = stored.run, stored.learner
    else:
        run, learner = RunConfig(evaluation=preset.evaluation), preset.learner
    source = None
    if early.init and not resumes:
        source = reference.load(early.init, game, any_options=True)
        source.network.require_learner(name)
        learner = learner.with_network(source.network.config)

    # Set before parsing for --help to show, and after it to replace the user's spelling.
    chosen_early: dict[str, Any] = {"game": game.spec, "preset": preset_name}
    call = CallConfig(checkpoint_seconds=preset.checkpoint_seconds)
    run = dataclasses.replace(run, **chosen_early)
    call, run, learner = _parse(name, arguments, call=call, run=run, learner=learner)
    run = dataclasses.replace(run, **chosen_early)
    if call.minutes is None and call.iterations is None:
        call = dataclasses.replace(call, minutes=preset.minutes, iterations=preset.iterations)
    if source and learner.network != source.network.config:
        raise InputError(f"--init chooses the network, {source.network.config}: drop its flags.")
    if stored and resumes:
        _require_unchanged(folder, stored.run, run)
        _require_unchanged(folder, stored.learner, learner)
    chosen = RunSettings(name, run, learner)
    return Plan(game, folder, call, chosen, stored, resumes, source.params if source else None)


def changes(before: Any, after: Any) -> dict[str, tuple[Any, Any]]:
    old, new = settings.flatten(before), settings.flatten(after)
    return {path: (old[path], new[path]) for path in old if old[path] != new[path]}


def _early_flags(arguments: list[str], kinds: dict[str, type]) -> argparse.Namespace:
    """The flags on which the defaults of all the others depend."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for name, kind in kinds.items():
        parser.add_argument(f"--{name}", type=kind)
    try:
        return parser.parse_known_args(arguments)[0]
    except argparse.ArgumentError as error:
        raise InputError(f"{error}.") from None


def _parse(name: str, arguments: list[str], **groups: Any) -> tuple[Any, ...]:
    unprefixed = tyro.conf.arg(name="")
    fields = [(key, Annotated[type(group), unprefixed]) for key, group in groups.items()]
    flags = dataclasses.make_dataclass("Flags", fields)
    description = "Train an agent. The defaults shown are those for this game, preset and device."
    parsed = parsing.parse(
        flags, arguments, f"python -m train.{name}", description, default=flags(**groups)
    )
    return tuple(getattr(parsed, key) for key in groups)


def _default_folder(trainer: Trainer, early: argparse.Namespace) -> Path:
    """Such as checkpoints/alphazero-gomoku-size15-seed1: only what is not a default is named."""
    game = games.make(early.game or trainer.game)
    usual = games.make(game.name).options if is_built_in(game.spec) else {}
    parts = [trainer.learner.name, game.name]
    parts += [f"{key}{value}" for key, value in game.options.items() if usual.get(key) != value]
    if early.preset and early.preset.lower() != "default":
        parts.append(early.preset)
    if early.seed and early.seed.strip("0"):
        parts.append(f"seed{early.seed}")
    return Path("checkpoints", re.sub(r"\W+", "-", "-".join(parts)).lower())


def _game(
    spec: Game | str | None, usual: str, stored: RunSettings | None, folder: RunFolder
) -> Game:
    if stored is None:
        return games.make(usual if spec is None else spec)
    held = stored.run.game
    if is_built_in(held):
        held = games.make(held).spec
    elif spec is None:
        raise InputError(f"a file never decides what is imported: add --game {held}.")
    game = games.make(held if spec is None else spec)
    if game.spec != held:
        raise InputError(
            f"{folder.path} holds a run of {held}, not {game.spec}. Use another --out."
        )
    return game


def _require_unchanged(folder: RunFolder, before: Any, after: Any) -> None:
    for path, (old, new) in changes(before, after).items():
        if path in before.fixed:
            raise InputError(
                f"{folder.path} was started with {settings.flag(path)} {old!r}, which cannot "
                f"change to {new!r}.\nDrop that flag to resume, or choose another --out."
            )
