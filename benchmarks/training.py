"""The training runs that the strength benchmarks play."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def train(
    run: Path,
    game: str,
    seed: int,
    minutes: float,
    learner: str = "alphazero",
    preset: str = "default",
) -> Path:
    """Runs a preset as it is, unless the run exists. 0 minutes gives the untrained network."""
    if run.exists():
        return run
    stop = [f"--minutes={minutes}"] if minutes else ["--iterations=0", "--evaluation.every=0"]
    flags = [f"--game={game}", f"--preset={preset}", f"--seed={seed}", f"--out={run}", *stop]
    command = ["-m", f"train.{learner}", *flags]
    # With no caches, so that compiling and solving count.
    caches = {"JAX_ENABLE_COMPILATION_CACHE": "false", "XDG_CACHE_HOME": os.devnull}
    run.parent.mkdir(parents=True, exist_ok=True)
    began = time.monotonic()
    progress = []
    with subprocess.Popen(
        [sys.executable, *command], env=os.environ | caches, stdout=subprocess.PIPE, text=True
    ) as process:
        for line in process.stdout or ():
            if "games/s" in line:
                progress.append((time.monotonic() - began, *memory(process.pid)))
    if process.returncode:
        sys.exit(process.returncode)
    if progress:
        third, last = progress[len(progress) // 3], progress[-1]
        print(
            f"{run.name}: {time.monotonic() - began:.0f} s, first progress at {progress[0][0]:.0f} "
            f"s; {third[1]:.2f} GB a third through, {last[1]:.2f} at the end, {last[2]:.2f} peak",
            flush=True,
        )
    return run


def memory(pid: int) -> tuple[float, float]:
    """A process's resident gigabytes, now and at their peak, where the system tells."""
    status = Path(f"/proc/{pid}/status")
    lines = status.read_text().splitlines() if status.exists() else []
    sizes = {line.split(":")[0]: int(line.split()[1]) * 1024e-9 for line in lines if "kB" in line}
    return sizes.get("VmRSS", np.nan), sizes.get("VmHWM", np.nan)
