"""The run folder: its files and its settings."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from boardrl_jax.core import settings
from boardrl_jax.core.files import NewerFormatError, require_format, write_atomically
from boardrl_jax.formats.snapshots import FOLDER as SNAPSHOTS
from boardrl_jax.formats.weights import BEST, LATEST
from boardrl_jax.runs.config import Course, RunConfig
from boardrl_jax.runs.storage import metrics
from games import InputError
from games.records.text import decode

FORMAT = 3


class RunSettings(NamedTuple):
    """What `config.json` holds."""

    learner_name: str
    run: RunConfig
    learner: Any
    own: dict[str, Any]  # the fingerprints of a user's own parts
    course: Course | None = None  # None where the settings do not follow the budget


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.config = path / "config.json"
        self.metrics = path / "metrics.jsonl"
        self.closing = path / "closing.json"
        self.checkpoints = path / "checkpoints"
        self.tensorboard = path / "tensorboard"
        self.latest = path / LATEST
        self.best = path / BEST

    def read_settings(self, learner_name: str, config_class: type) -> RunSettings | None:
        """Reads `config.json`, or gives None for a folder that holds no run and can take one."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; --out needs a folder.")
        if not self.config.exists():
            snapshots = self.path / SNAPSHOTS
            for file in (self.metrics, self.checkpoints, self.latest, self.best, snapshots):
                if file.exists():
                    raise InputError(
                        f"{self.path} has no config.json, and a new run would overwrite its "
                        f"{file.name}. Choose another --out."
                    )
            return None
        outline = self.read_outline()
        if (found := outline.learner_name) != learner_name:
            raise InputError(
                f"{self.path} is a run of {found}, not {learner_name}. Use another --out."
            )
        with self._stored() as stored:
            return outline._replace(learner=settings.from_json(config_class, stored["settings"]))

    def require_no_results(self) -> None:
        """Refuses to start anew over results. A kill before the first save leaves one row."""
        files = self.latest, self.best, self.path / SNAPSHOTS, self.closing
        found = [file for file in files if file.exists()]
        if found or len(metrics.read_rows(self.metrics)) > 1:
            raise InputError(
                f"{self.path} has no checkpoint to resume from, and a new run would overwrite its "
                f"{(found or [self.metrics])[0].name}.\n"
                "Choose another --out. --init starts from any weights that are left."
            )

    def read_outline(self) -> RunSettings:
        """Reads all but the learner's own settings."""
        with self._stored() as stored:
            run, own = settings.from_json(RunConfig, stored["run"]), dict(stored.get("own", {}))
            if module := own.get("module"):
                own["module"] = {part: module[part] for part in ("name", "shapes", "outputs")}
            course = stored.get("course") and settings.from_json(Course, stored["course"])
            return RunSettings(stored["learner"].lower(), run, None, own, course or None)

    @contextlib.contextmanager
    def _stored(self) -> Iterator[dict[str, Any]]:
        """Opens `config.json`. What its reader finds wrong with it is reported as damage."""
        try:
            stored = {k.lower(): v for k, v in json.loads(decode(self.config.read_bytes())).items()}
            require_format(self.config, stored["format"], FORMAT)
            yield stored
        except NewerFormatError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(
                f"{self.config} is damaged ({cause}).\nRepair it, or choose another --out."
            ) from None

    def write_settings(self, chosen: RunSettings) -> None:
        stored = {
            "format": FORMAT,
            "learner": chosen.learner_name,
            "run": dataclasses.asdict(chosen.run),
            "settings": dataclasses.asdict(chosen.learner),
            "own": chosen.own,
            "course": chosen.course and dataclasses.asdict(chosen.course),
        }
        write_atomically(self.config, json.dumps(stored, indent=2).encode() + b"\n")
