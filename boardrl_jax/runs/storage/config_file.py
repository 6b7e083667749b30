"""`config.json`: a run's settings as they stand, and all else that it takes to repeat the run."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import games
from boardrl_jax.core import keywords, settings
from boardrl_jax.core.files import NewerFormatError, require_format, write_atomically
from boardrl_jax.runs.config import CallConfig, Course, RunConfig
from boardrl_jax.runs.storage import legs
from boardrl_jax.runs.storage.legs import Leg
from games import InputError
from games.errors import unknown
from games.records.text import decode, printable
from games.registry import is_built_in

FORMAT = 3
MAX_BYTES = 2**24


@dataclasses.dataclass(frozen=True)
class Platform:
    """What a run began on. Its games depend on that, down to the number of devices."""

    jax: str = ""  # its version
    backend: str = ""
    devices: int = 0


class RunSettings(NamedTuple):
    """What `config.json` holds."""

    learner_name: str
    run: RunConfig
    learner: Any
    own: dict[str, Any]  # the fingerprints of a user's own parts
    course: Course | None = None  # None where the settings do not follow the budget
    length: tuple[Leg, ...] = ()  # Formats 1 and 2 do not have it, nor any of the rest.
    changed: Mapping[str, tuple] = MappingProxyType({})  # by path: the first and the latest value
    version: str = ""  # of the library that began the run
    platform: Platform = Platform()

    def at_start(self) -> "RunSettings":
        """Undoes what stages and later calls have changed. A value that was edited stays."""
        now = self._flat()
        first = {path: a for path, (a, b) in self.changed.items() if _is_same(now[path], b)}
        learner, staged = keywords.applied(first, self.learner, _Staged(self.course or Course()))
        edited = self.changed.keys() - first.keys()
        length = tuple(
            dataclasses.replace(x, flags={k: v for k, v in x.flags.items() if k not in edited})
            for x in self.length
        )
        course = self.course and staged.course
        return self._replace(learner=learner, course=course, length=length, changed={})

    def changed_to(self, learner: Any, course: Course | None) -> "RunSettings":
        """Takes other settings, and remembers the first value of each."""
        later = self._replace(learner=learner, course=course)
        first, old, new = self.at_start()._flat(), self._flat(), later._flat()
        more = {path: (first[path], new[path]) for path in new if old[path] != new[path]}
        return later._replace(changed={**self.changed, **more})

    def for_call(
        self, call: CallConfig, resumed: "RunSettings | None", iteration: int
    ) -> "RunSettings":
        """Adds a call that has these settings to what the run did in so many iterations before."""
        if not (resumed and iteration):
            return self._replace(length=legs.continued((), 0, call, {}))
        old, new = settings.flatten(resumed.learner), settings.flatten(self.learner)
        typed = {path for path in new if new[path] != old[path]}
        if self.course and resumed.course and self.own.keys() == resumed.own.keys():
            typed |= {*self.course.given} - {*resumed.course.given}  # It holds them from now on.
        flags = {path: new[path] for path in sorted(typed.difference(self.learner.fixed))}
        length = legs.continued(
            resumed.length or [Leg(iterations=iteration)], iteration, call, flags
        )
        later = resumed.changed_to(self.learner, self.course)
        return later._replace(run=self.run, own=self.own, length=length)

    def _flat(self) -> dict[str, Any]:
        return settings.flatten(self.learner, _Staged(self.course or Course()))


@dataclasses.dataclass(frozen=True)
class _Staged:
    """Gives the course's entries paths, such as `course.stage`."""

    course: Course


def read(file: Path, config_class: type | None = None) -> RunSettings:
    """Reads the file. Without their class, it leaves the learner's own settings out."""
    with _reporting_damage(file):
        if file.stat().st_size > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES >> 20} MB")
        stored = _lowered(json.loads(decode(file.read_bytes())))
        require_format(file, stored["format"], FORMAT)
        outline = _outline(stored)
        if config_class is None:
            return outline
        whole = outline._replace(learner=settings.from_json(config_class, stored["settings"]))
        if stored["format"] > 2:
            _require_in_place(stored, whole)
        _require_sound_changes(whole)
        return whole


def write(file: Path, chosen: RunSettings) -> None:
    stored = {
        "format": FORMAT,
        "version": chosen.version,
        "platform": dataclasses.asdict(chosen.platform),
        "learner": chosen.learner_name,
        "length": [leg.to_json() for leg in chosen.length],
        "run": dataclasses.asdict(chosen.run),
        "settings": dataclasses.asdict(chosen.learner),
        "changed": {path: {"from": a, "to": b} for path, (a, b) in chosen.changed.items()},
        "own": chosen.own,
        "course": chosen.course and dataclasses.asdict(chosen.course),
    }
    write_atomically(file, json.dumps(stored, indent=2).encode() + b"\n")


def named_game(spec: str) -> str:
    """Passes a stored game's spec on, unless making that game would import a module."""
    if not is_built_in(spec):
        raise InputError(f"a file never decides what is imported: add --game {printable(spec)}.")
    return spec


def full_spec(spec: str) -> str:
    """Spells a stored spec as its game does today, with all its options."""
    return games.make(spec).spec if is_built_in(spec) else spec


def _outline(stored: dict[str, Any]) -> RunSettings:
    own = dict(stored.get("own") or {})
    if module := own.get("module"):
        own["module"] = {part: module[part] for part in ("name", "shapes", "outputs")}
    changes = {path: _lowered(x) for path, x in _lowered(stored.get("changed") or {}).items()}
    length = stored.get("length") or []
    return RunSettings(
        stored["learner"].lower(),
        settings.from_json(RunConfig, stored["run"]),
        None,
        own,
        settings.from_json(Course, stored["course"]) if stored.get("course") else None,
        tuple(map(Leg.from_json, length if isinstance(length, list) else [length])),
        {path: (change["from"], change["to"]) for path, change in changes.items()},
        settings.read("version", stored.get("version", ""), str),
        settings.from_json(Platform, stored.get("platform") or {}),
    )


def _require_in_place(stored: dict[str, Any], whole: RunSettings) -> None:
    """Refuses a setting at the top level, where it would do nothing."""
    for home, group in {"length": Leg(), "run": whole.run, "settings": whole.learner}.items():
        for name in stored.keys() & {*vars(group), *settings.flatten(group)}:
            raise InputError(f'"{name}" belongs inside "{home}".')


def _require_sound_changes(whole: RunSettings) -> None:
    """A repeat gives a leg's flags as a user would, so they must not name a game or a module."""
    for path in whole.changed.keys() - whole._flat().keys():
        raise unknown("setting", path, whole._flat())
    changeable = settings.flatten(whole.learner).keys() - {"network.kind"}
    for path in {path for leg in whole.length for path in leg.flags} - changeable:
        raise InputError(f"{path!r:.60} is no setting that a later call can change.")
    config = whole.at_start().learner
    for leg in whole.length:
        (config,) = keywords.applied(leg.flags, config)


def _lowered(entries: dict[str, Any]) -> dict[str, Any]:
    return {name.lower(): value for name, value in entries.items()}


def _is_same(setting: Any, stored: Any) -> bool:
    setting = list(setting) if isinstance(setting, tuple) else setting
    stored = list(stored) if isinstance(stored, tuple) else stored
    return setting == stored or str(setting).lower() == str(stored).lower()


@contextlib.contextmanager
def _reporting_damage(file: Path) -> Iterator[None]:
    try:
        yield
    except NewerFormatError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{file} is damaged ({cause}).\nRepair it, or start a new run without it."
        ) from None
