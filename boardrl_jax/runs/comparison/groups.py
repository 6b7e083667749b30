"""Runs that differ only in their seed are a group, which is named by what sets it apart."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from boardrl_jax.core import settings
from boardrl_jax.runs.comparison.entries import Entry
from boardrl_jax.runs.planning import fingerprints
from boardrl_jax.runs.planning.budget import stages
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.runs.storage.legs import Leg
from games import Game
from games.records.text import printable

_LONGEST_VALUE = 60


class Group(NamedTuple):
    name: str
    entries: list[Entry]


class _Described(NamedTuple):
    entry: Entry
    shown: dict[str, Any]  # its settings by their paths
    compared: dict[str, Any]  # the same, at the stage that is compared


def of(entries: Sequence[Entry], game: Game) -> list[Group]:
    """Groups the runs, in the order in which they come."""
    stage = max((_stage_by_clock(x.settings) or 0) for x in entries)
    modules = _module_names([x.settings for x in entries])
    runs = []
    for entry, module in zip(entries, modules, strict=True):
        outline, learner = _outline(entry.settings, module), entry.settings.learner
        later = _at_stage(entry.settings, game, stage)
        runs.append(_Described(entry, *(outline | settings.flatten(x) for x in (learner, later))))
    groups = [part for alike in _alike(runs) for part in _alike(_told_apart(alike))]
    firsts = [group[0] for group in groups]
    return [Group(_name(group[0], firsts), [x.entry for x in group]) for group in groups]


def _outline(run: RunSettings, module: str | None) -> dict[str, Any]:
    """Gives what shapes a run besides its learner's settings. Its matches and logs do not."""
    first, *later = run.length or [Leg()]  # Formats 1 and 2 do not say.
    steps = [
        " ".join(f"{path}={_text(x)}" for path, x in [*leg.flags.items(), *leg.limits.items()])
        for leg in later
    ]
    return {
        "learner": run.learner_name,
        "preset": run.run.preset,
        "minutes": first.minutes,
        "iterations": first.iterations,
        "init": run.run.init or None,
        "module": module,
        **{f"own_{name}": name in run.own for name in fingerprints.OBJECTS},
        "optimizer_steps": run.own.get("optimizer"),
        "then": "; ".join(steps) or None,
    }


def _module_names(runs: Sequence[RunSettings]) -> list[str | None]:
    """Names each run's own module, with a number where different ones have the same name."""
    by_name: dict[str, list] = {}

    def name(module: Any) -> str:
        known = by_name.setdefault(str(module["name"]), [])
        if not any(fingerprints.is_same_module(x, module) for x in known):
            known.append(module)
        number = 1 + [fingerprints.is_same_module(x, module) for x in known].index(True)
        return f"{module['name']}#{number}" if number > 1 else str(module["name"])

    return [name(run.own["module"]) if run.own.get("module") else None for run in runs]


def _stage_by_clock(run: RunSettings) -> int | None:
    """Gives the stage at which a run began, if its budget chose that."""
    return run.course.stage if run.course and run.length and run.length[0].follows_clock else None


def _at_stage(run: RunSettings, game: Game, stage: int) -> Any:
    """Carries the settings on. The device's speed decides where a run begins, and is no setting."""
    config, first = run.learner, _stage_by_clock(run)
    if run.course and first is not None:
        for later in range(first + 1, stage + 1):
            config = stages.entered(game, config, later, run.course.given)
    return config


def _alike(runs: Sequence[_Described]) -> list[list[_Described]]:
    groups: dict[str, list[_Described]] = {}
    for run in runs:
        groups.setdefault(repr(run.compared), []).append(run)
    return [*groups.values()]


def _told_apart(alike: Sequence[_Described]) -> Sequence[_Described]:
    """Goes by the folders' names where a seed comes twice, as when only the code was changed."""
    if len({run.entry.settings.run.seed for run in alike}) == len(alike):
        return alike

    def with_folder(run: _Described) -> _Described:
        seed = rf"(.*?)[-_ /]*(?:seed)?[-_ =]*(?<!\d){run.entry.settings.run.seed}(\D*)"
        parts = re.fullmatch(seed, run.entry.name)
        folder = {"folder": "".join(parts.groups()) if parts else run.entry.name}
        return _Described(run.entry, run.shown | folder, run.compared | folder)

    return [*map(with_folder, alike)]


def _name(run: _Described, others: Sequence[_Described]) -> str:
    """Lists the settings that are not the same in all the groups that have them."""
    differing = [
        path
        for path, value in run.compared.items()
        if any(other.compared.get(path, value) != value for other in others)
    ]
    words = [f"{path}={_text(x)}" for path in differing if (x := run.shown[path]) is not None]
    return " ".join(words) or ("the rest" if others[1:] else run.entry.settings.learner_name)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return printable(text if len(text) <= _LONGEST_VALUE else f"...{text[-_LONGEST_VALUE:]}")
