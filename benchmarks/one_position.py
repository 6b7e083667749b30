"""The compiled search of one position, against another checkout's NumPy search."""

import functools
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import jax
import tyro

from boardrl_jax import inference
from boardrl_jax.formats import weights
from boardrl_jax.inference.host_search import compiled_searcher
from boardrl_jax.search.thinking import Limit, Searcher
from games.game import State

FILES = ("hive-mlp.npz", "gomoku-15x15.npz")
_PLIES, _SIMULATIONS, _LONG = (5, 9, 13), 4000, 100_000

_IN_NUMPY = """
import functools, sys, time
from boardrl_jax import inference
model = inference.load(sys.argv[1])
state = functools.reduce(model.game.play, map(int, sys.argv[2:]), model.game.init())
began = time.perf_counter()
model.best_move(state, 400)
print(400 / (time.perf_counter() - began))
"""


def main(other: Path, /, rounds: int = 3) -> None:
    """Both search that checkout's shipped weights, from a new tree. Leave the machine idle.

    Args:
        other: A checkout of another commit.
        rounds: How often each searches each position.
    """
    jax.config.update("jax_num_cpu_devices", 2)
    cores = sorted(os.sched_getaffinity(0))[:2]
    for name in FILES:
        trained = weights.load(file := other.resolve() / "checkpoints" / "reference" / name)
        one, two = (compiled_searcher(trained, jax.devices()[:count]) for count in (1, 2))
        lines = [_own_game(inference.Model(trained), plies) for plies in _PLIES]
        states = [functools.reduce(trained.game.play, line, trained.game.init()) for line in lines]
        rates = []
        for line, state in [*zip(lines, states, strict=True)] * rounds:
            _keep_to(cores[:1])
            alone = _numpy_rate(other, file, line), _rate(one, state, _SIMULATIONS)
            _keep_to(cores)
            rates.append((*alone, _rate(two, state, _SIMULATIONS)))
        _keep_to(cores[:1])
        short, long = (_rate(one, states[0], sims) for sims in (_SIMULATIONS, _LONG))
        _keep_to(cores)
        theirs, ours, on_two = map(statistics.median, zip(*rates, strict=True))
        ratios = sorted(rate[1] / rate[0] for rate in rates)
        print(
            f"{name}: {ours:,.0f} a second against {theirs:,.0f}: {statistics.median(ratios):.1f}x "
            f"({ratios[0]:.1f} to {ratios[-1]:.1f}). Two cores: {on_two / ours:.2f}x. "
            f"A simulation among {_LONG:,} costs {short / long:.2f} of one among {_SIMULATIONS:,}.",
            flush=True,
        )


def _own_game(model: inference.Model, plies: int) -> list[int]:
    """From a first move at the edge, which keeps Gomoku from being decided at once."""
    state = model.game.init()
    line = model.game.legal_actions(state)[:1]
    while len(line) < plies:
        state = model.game.play(state, line[-1])
        line.append(model.best_move(state, sims=30))
    return line


def _keep_to(cores: list[int]) -> None:
    for thread in Path("/proc/self/task").iterdir():
        os.sched_setaffinity(int(thread.name), cores)


def _rate(searcher: Searcher, state: State, sims: int) -> float:
    # A position that is not in the tree empties it.
    searcher.think(state._replace(player=1 - state.player), 1, Limit())
    began = time.perf_counter()
    return searcher.think(state, sims, Limit()).simulations / (time.perf_counter() - began)


def _numpy_rate(checkout: Path, file: Path, line: list[int]) -> float:
    command = [sys.executable, "-c", _IN_NUMPY, str(file), *map(str, line)]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


if __name__ == "__main__":
    tyro.cli(main)
