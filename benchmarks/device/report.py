"""Runs a stage within its time, and keeps what it finds in a file that is always whole."""

import json
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from boardrl_jax.core.files import write_atomically

FORMAT = 1
PASSED = "passed"

_OF_THE_MACHINE = ("device", "devices")


class Report:
    """Several threads may each run a stage."""

    def __init__(self, folder: Path, plan: Mapping[str, Any]) -> None:
        self.file, self._lock = folder / "results.json", threading.Lock()
        self.stages: dict[str, dict[str, Any]] = {}
        self.content = {"format": FORMAT, "jax": version("jax"), "device": "an unknown device"}
        self.content |= {"plan": plan, "stages": self.stages}

    def run(
        self, stage: str, command: Sequence[str], seconds: float, environment: Mapping[str, str]
    ) -> None:
        began, log = time.monotonic(), self.file.with_name(f"{stage}.log")
        with (
            log.open("w") as errors,
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=errors, env=environment, text=True
            ) as process,
        ):
            limit = threading.Timer(seconds, process.kill)
            limit.daemon = True
            limit.start()
            assert process.stdout
            for line in process.stdout:
                if line.startswith('{"'):  # A driver may print there too.
                    self._note(stage, json.loads(line))
            process.wait()
            limit.cancel()
        spent, outcome = time.monotonic() - began, PASSED
        if process.returncode:
            outcome = f"{'out of time' if spent >= seconds else 'failed'}; see {log}"
        self._note(stage, {"outcome": outcome, "seconds in all": round(spent)})

    def _note(self, stage: str, results: dict[str, Any]) -> None:
        with self._lock:
            self.content |= {key: results.pop(key) for key in _OF_THE_MACHINE if key in results}
            self.stages.setdefault(stage, {}).update(results)
            write_atomically(self.file, json.dumps(self.content, indent=1).encode())
            for name, value in results.items():
                shown = f"{value:.4g}" if isinstance(value, float) else value
                print(f"{self.content['device']}: {stage}: {name}: {shown}", flush=True)
