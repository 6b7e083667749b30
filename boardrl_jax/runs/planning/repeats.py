"""`--config`: a new run takes an earlier one's first settings, and then makes its calls again."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from boardrl_jax.core import keywords, settings
from boardrl_jax.core.files import user_path
from boardrl_jax.runs.config import Trainer
from boardrl_jax.runs.planning import fingerprints
from boardrl_jax.runs.storage import checkpoints, config_file, metrics
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.runs.storage.legs import Leg
from games import InputError

_LEAST_MINUTES = 0.001
_MOST_CPU_DEVICES = 64  # that a file can ask for
_DERIVED = ("tree", "schedule.updates")  # settings that other flags change


class Original(NamedTuple):
    """The run that is repeated."""

    file: Path
    settings: RunSettings  # as it began

    @property
    def folder(self) -> RunFolder:
        return RunFolder(self.file.parent)


def original(trainer: Trainer, given: Mapping[str, Any]) -> Original | None:
    """Reads the file of `--config`, if there is one."""
    if not (file := _file(given)):
        return None
    if (name := config_file.read(file).learner_name) != trainer.learner.name:
        raise InputError(f"{file} is of a run of {name}, not {trainer.learner.name}.")
    first = config_file.read(file, trainer.config_class).at_start()
    if not first.length and (rows := metrics.read_rows(RunFolder(file.parent).metrics)):
        first = first._replace(length=(Leg(iterations=int(rows[-1]["iteration"])),))
    return Original(file, _with_decay_to_the_end(first, given))


def cpu_devices(given: Mapping[str, Any]) -> int | None:
    """Gives the number of devices on which the repeat is exact, unless it goes by the clock."""
    if "minutes" in given or "hosts.count" in given or not (file := _file(given)):
        return None
    stored = config_file.read(file)
    is_exact = stored.platform.backend == "cpu" and not any(x.follows_clock for x in stored.length)
    count = stored.platform.devices
    return count if is_exact and 1 <= count <= _MOST_CPU_DEVICES else None


def calls(
    source: Original, folder: RunFolder, resumed: RunSettings | None, given: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """Gives the flags of each call that is still to be made. The user's hold in all of them."""
    for name in fingerprints.OBJECTS:
        if name in source.settings.own and name not in given:
            raise InputError(
                f"the run of {source.file} had its own {name}, which a file cannot hold.\n"
                f'Pass it again, as {name}= in Python, or delete it from "own" in a copy.'
            )
    iteration, minutes = 0, 0.0
    if resumed:
        _require_repeat(source, folder, resumed.at_start(), given)
        iteration = checkpoints.iterations(folder.checkpoints)[-1]
        minutes = sum(leg.minutes_spent for leg in resumed.length if leg.follows_clock)
    length = source.settings.length
    own = {path: x for path, x in given.items() if path != "iterations"} | {"out": folder.path}
    if "iterations" in given:
        length = _until(length, keywords.converted("iterations", given["iterations"], int))
    elif "minutes" in given or not length:
        return [own]
    left = [*_left(length, iteration, minutes)] or [{"iterations": iteration}]
    return [flags | own for flags in left]


def _file(given: Mapping[str, Any]) -> Path | None:
    if not (text := keywords.converted("config", given.get("config", ""), str)):
        return None
    path = user_path(text)
    file = RunFolder(path).config if path.is_dir() else path
    if not file.is_file():
        raise InputError(f"--config takes a run's config.json, and there is no {file}.")
    return file


def _with_decay_to_the_end(first: RunSettings, given: Mapping[str, Any]) -> RunSettings:
    """Lets a decay that ended with the run end with a repeat of another length too."""
    config, last = first.learner, first.length and first.length[-1].iterations
    if not (last and hasattr(config, "schedule")):
        return first
    if config.schedule.updates != last * config.updates:
        return first
    usual = {"iterations": last, "updates": config.updates}
    end = math.prod(keywords.converted(x, given.get(x, usual[x]), int) for x in usual)
    return first._replace(learner=keywords.applied({"schedule.updates": end}, config)[0])


def _until(length: Sequence[Leg], last: int) -> tuple[Leg, ...]:
    """Gives the run another end. Its flags change at the same iterations as before."""
    settings.require_range("--iterations", last, 0)
    starts = [Leg(), *(leg for leg in length if leg.flags and leg.after < last)]
    ends = [*(leg.after for leg in starts[1:]), last]
    return tuple(Leg(iterations=end, flags=x.flags) for x, end in zip(starts, ends, strict=True))


def _left(length: Sequence[Leg], iteration: int, minutes: float) -> Iterator[dict[str, Any]]:
    """Leaves out what a repeat has done in so many iterations and minutes."""
    flags: dict[str, Any] = {}
    for leg in length:
        flags = flags | leg.flags
        if leg.iterations is None:
            left, minutes = (leg.minutes or 0) - minutes, max(minutes - (leg.minutes or 0), 0)
            if left >= _LEAST_MINUTES:
                yield flags | {"minutes": round(left, 6)}
        elif leg.iterations > iteration:
            yield flags | leg.limits


def _require_repeat(
    source: Original, folder: RunFolder, began: RunSettings, given: Mapping[str, Any]
) -> None:
    """Refuses to resume a run that did not begin as the original did, but for the flags."""
    wanted = source.settings
    run = dataclasses.replace(wanted.run, game=began.run.game)  # That has a check of its own.
    changes = {path: x for path, x in settings.changes(began.run, run).items() if path in run.fixed}
    if given.keys().isdisjoint({"preset", "init"}):  # Each of those changes many settings.
        changes |= settings.changes(began.learner, wanted.learner)
    named = {name.replace("no_", "") for name in given}.union(_DERIVED)
    if not named.isdisjoint({"network", "network.kind"}):
        named.update(began.learner.network.fixed)
    for path, (found, asked) in changes.items():
        if path not in named:
            raise InputError(
                f"{folder.path} holds another run: it began with {settings.flag(path)} {found!r}, "
                f"and {source.file} has {asked!r}.\nChoose another --out, or drop --config."
            )
