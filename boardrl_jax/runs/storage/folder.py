"""The run folder and its files."""

from pathlib import Path

from boardrl_jax.formats.snapshots import FOLDER as SNAPSHOTS
from boardrl_jax.formats.weights import BEST, LATEST
from boardrl_jax.runs.storage import config_file, metrics
from boardrl_jax.runs.storage.config_file import RunSettings
from games import InputError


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
        self.initial = path / "initial-weights.npz"  # those of --init, as the run took them

    def read_settings(self, learner_name: str, config_class: type) -> RunSettings | None:
        """Reads `config.json`, or gives None for a folder that holds no run and can take one."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; --out needs a folder.")
        if not self.config.exists():
            weights = self.latest, self.best, self.initial, self.path / SNAPSHOTS
            for file in (self.metrics, self.checkpoints, *weights):
                if file.exists():
                    raise InputError(
                        f"{self.path} has no config.json, and a new run would overwrite its "
                        f"{file.name}. Choose another --out."
                    )
            return None
        if (found := self.read_outline().learner_name) != learner_name:
            raise InputError(
                f"{self.path} is a run of {found}, not {learner_name}. Use another --out."
            )
        return config_file.read(self.config, config_class)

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
        if not self.config.is_file():
            raise InputError(f"{self.path} is not a run folder: it has no config.json.")
        return config_file.read(self.config)

    def write_settings(self, chosen: RunSettings) -> None:
        config_file.write(self.config, chosen)
