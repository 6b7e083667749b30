"""The compiled search of one position, against another checkout's NumPy search."""

import functools
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import tyro

from boardrl_jax import inference
from boardrl_jax.agents.helper.client import Helper
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.search.thinking import Limit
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


def main(other: Path, /, rounds: int = 2) -> None:
    """Both search that checkout's shipped weights, from a new tree. Leave the machine idle.

    Args:
        other: A checkout of another commit.
        rounds: How often each searches each position.
    """
    for name in FILES:
        model = inference.load(file := other.resolve() / "checkpoints" / "reference" / name)
        game, lines = model.game, [_own_game(model, plies) for plies in _PLIES]
        states = [functools.reduce(game.play, line, game.init()) for line in lines]
        one, two = helpers = [Helper(x, x.tree_bytes) for x in (Resources(), Resources(cores=2))]
        for helper in helpers:
            helper.compile(game, str(file))
        if not all(helper.is_ready.wait(600) for helper in helpers):
            sys.exit("The search did not compile.")
        rates = [
            (_numpy_rate(other, file, line), *(_rate(x, state, _SIMULATIONS) for x in helpers))
            for line, state in [*zip(lines, states, strict=True)] * rounds
        ]
        short, long = (_rate(one, states[0], sims) for sims in (_SIMULATIONS, _LONG))
        one.close()
        two.close()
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


def _rate(helper: Helper, state: State, sims: int) -> float:
    # A position that is not in the tree empties it.
    helper.think(0, state._replace(player=1 - state.player), 1, Limit())
    began, found = time.perf_counter(), helper.think(0, state, sims, Limit())
    assert found
    return found.simulations / (time.perf_counter() - began)


def _numpy_rate(checkout: Path, file: Path, line: list[int]) -> float:
    command = [sys.executable, "-c", _IN_NUMPY, str(file), *map(str, line)]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


if __name__ == "__main__":
    tyro.cli(main)
