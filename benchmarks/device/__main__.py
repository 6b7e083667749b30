"""`python -m benchmarks.device`: checks, times and trains on this device, within nine minutes."""

import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import tyro

from benchmarks.device.plan import TRIAL, Plan
from benchmarks.device.report import PASSED, Report

_UNTIMED = (
    *("checks:rules", "checks:network", "checks:search", "checks:single_search"),
    *("journey:resume", "journey:match"),
)
# Each has its seconds, and any that those before it left. What is timed has the device to itself.
PHASES = (
    (30, ("speeds:random_play",)),
    (320, ("journey:train",)),
    (10, ("journey:export",)),
    (90, _UNTIMED),
    (80, ("speeds:iterations",)),
)
_PATIENCE_IN_A_TRIAL = 10


def main(
    out: Path = Path("runs/device"),
    rival: str = "reference",
    openings: str = "",
    trial: bool = False,
) -> None:
    """Runs every stage, whichever of them fail.

    Args:
        out: A new folder, for results.json, each stage's log and the run.
        rival: The weights that the run plays.
        openings: A book for that match. By default, the rival picks even ones.
        trial: Use small games and a short run, and allow more time, as a CPU needs.
    """
    if out.exists() and any(out.iterdir()):
        sys.exit(f"{out} is not empty: give --out a new folder.")
    out.mkdir(parents=True, exist_ok=True)
    plan = Plan(str(out.resolve()), rival, openings, **(TRIAL if trial else {}))._asdict()
    report, deadline = Report(out, plan), time.monotonic()
    # With an empty cache, the run is a user's first.
    alone = os.environ | {"XDG_CACHE_HOME": str(out.resolve() / "cache")}
    sharing = alone | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"}

    def run(stage: str) -> None:
        function = f"benchmarks.device.{stage}"
        command = sys.executable, "-m", "benchmarks.device.stage", function, json.dumps(plan)
        environment = sharing if stage in _UNTIMED else alone
        report.run(stage.partition(":")[2], command, deadline - time.monotonic(), environment)

    for seconds, stages in PHASES:
        deadline += seconds * (_PATIENCE_IN_A_TRIAL if trial else 1)
        with ThreadPoolExecutor(1 if trial else len(stages)) as pool:
            list(pool.map(run, stages))
    failed = [name for name, found in report.stages.items() if found["outcome"] != PASSED]
    print(f"The results for {report.content['device']} are in {report.file}.")
    sys.exit(f"These did not pass: {', '.join(failed)}." if failed else 0)


if __name__ == "__main__":
    tyro.cli(main)
