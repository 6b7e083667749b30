"""The run folder: its files, its settings and its lock."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import filelock

from boardrl_jax.core import settings
from boardrl_jax.core.files import NewerFormatError, require_format, write_atomically
from boardrl_jax.formats.snapshots import FOLDER as SNAPSHOTS
from boardrl_jax.formats.weights import BEST, LATEST
from boardrl_jax.runs.config import RunConfig
from games import InputError
from games.records.text import decode

FORMAT = 1


class RunSettings(NamedTuple):
    """What `config.json` holds."""

    learner_name: str
    run: RunConfig
    learner: Any


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.config = path / "config.json"
        self.metrics = path / "metrics.jsonl"
        self.checkpoints = path / "checkpoints"
        self.tensorboard = path / "tensorboard"
        self.lock = path / ".lock"
        self.latest = path / LATEST
        self.best = path / BEST

    def read_settings(self, learner_name: str, config_class: type) -> RunSettings | None:
        """None for a folder that holds no run and can take one."""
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
        found, run = self.read_outline()
        if found != learner_name:
            raise InputError(
                f"{self.path} is a run of {found}, not {learner_name}. Use another --out."
            )
        with self._stored() as stored:
            return RunSettings(found, run, settings.from_json(config_class, stored["settings"]))

    def read_outline(self) -> tuple[str, RunConfig]:
        """The learner's name, and the settings that all learners share."""
        with self._stored() as stored:
            return stored["learner"].lower(), settings.from_json(RunConfig, stored["run"])

    @contextlib.contextmanager
    def _stored(self) -> Iterator[dict[str, Any]]:
        """`config.json`. What its reader finds wrong with it is reported as damage."""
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
        }
        write_atomically(self.config, json.dumps(stored, indent=2).encode() + b"\n")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The system releases the lock when its process dies, so none is ever stale."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.lock, blocking=False)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{self.path} is in use by another process. Stop that one, or choose another --out."
            ) from None
        try:
            yield
        finally:
            lock.release()
