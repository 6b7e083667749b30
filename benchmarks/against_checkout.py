"""The default presets beside another checkout's, and beside our networks given as modules.

Each contender is a training process. Only one runs at a time, and the others are paused, so all
meet the same spells of the machine.
"""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tyro

HERE = Path(__file__).parents[1]
JOBS = (
    *("alphazero/gomoku", "alphazero/halma", "alphazero/hive"),
    *("alphazero/pgx:connect_four", "dqn/hive"),
)

# A subclass is not known to be ours, so it goes the whole way that a user's module does.
AS_MODULE = """
import sys
from flax import nnx
import boardrl_jax as brl
from boardrl_jax.networks import kinds
from boardrl_jax.runs import presets
learner, spec, out = sys.argv[1:]
game = brl.make(spec)
usual = presets.trainer(learner).presets["default"](game).learner.network
class Mine(kinds.factory(usual.kind)): pass
network = Mine(game, nnx.Rngs(0), channels=usual.channels, blocks=usual.blocks)
brl.train(learner, game=game, network=network, out=out, minutes=60, checkpoint_seconds=1e6,
    evaluation={"every": 0})
"""


class Contender:
    def __init__(self, checkout: Path, arguments: list[str], out: Path, cache: Path) -> None:
        self.metrics, began = out / "metrics.jsonl", time.monotonic()
        self.process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout), "XDG_CACHE_HOME": str(cache)},
            stdout=subprocess.PIPE,
            text=True,
        )
        if not any("games/s" in line for line in self.process.stdout or ()):
            sys.exit(f"{checkout} did not train.")
        self.first_progress = time.monotonic() - began
        while len(self._clock()) < 3:  # The first checkpoint is behind it.
            time.sleep(0.05)
        self.process.send_signal(signal.SIGSTOP)

    def turn(self, iterations: int) -> float:
        """The median time of an iteration, without the one that was paused."""
        first = len(self._clock())
        self.process.send_signal(signal.SIGCONT)
        while len(self._clock()) <= first + iterations:
            time.sleep(0.1)
        self.process.send_signal(signal.SIGSTOP)
        return float(np.median(np.diff(self._clock()[first:])))

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()

    def _clock(self) -> list[float]:
        return [json.loads(line)["seconds"] for line in self.metrics.read_text().split("\n")[:-1]]


def main(other: Path, /, jobs: tuple[str, ...] = JOBS, turns: int = 12, starts: int = 2) -> None:
    """`other` is a checkout of another commit. The first start has an empty cache.

    With no `turns`, only the starts are timed.
    """
    for job in jobs:
        with tempfile.TemporaryDirectory() as scratch:
            learner, _, spec = job.partition("/")
            _compare(other.resolve(), learner, spec, Path(scratch), turns, starts)


def _compare(other: Path, learner: str, spec: str, scratch: Path, turns: int, starts: int) -> None:
    def command(name: str, checkout: Path, start: int) -> Contender:
        out = scratch / f"{name}{start}"
        flags = f"--game={spec} --out={out} --minutes=60 --checkpoint-seconds=1e6"
        arguments = ["-m", f"train.{learner}", *flags.split(), "--evaluation.every=0"]
        if name == "module":
            arguments = ["-c", AS_MODULE, learner, spec, str(out)]
        return Contender(checkout, arguments, out, scratch / f"cache-{name}")

    running: dict[str, Contender] = {}
    try:
        for start in range(starts):
            for name, checkout in (("other", other), ("ours", HERE)):
                if name in running:
                    running[name].stop()
                running[name] = command(name, checkout, start)
            seconds = " and ".join(f"{x.first_progress:.1f}" for x in running.values())
            print(f"{learner} on {spec}, start {start + 1}: theirs and our progress at {seconds} s")
        if not turns:
            return
        running["module"] = command("module", HERE, 0)
        times = [{name: x.turn(4) for name, x in running.items()} for _ in range(turns)]
    finally:
        for contender in running.values():
            contender.stop()
    print(f"  our iteration takes {statistics.median(x['ours'] for x in times):.3f} s")
    for name, peer in (("ours", "other"), ("module", "ours")):
        low, middle, high = np.quantile([x[name] / x[peer] for x in times], [0.25, 0.5, 0.75])
        print(f"  {name} / {peer}: {middle:.3f} (quartiles {low:.3f} and {high:.3f})", flush=True)


if __name__ == "__main__":
    tyro.cli(main)
