"""How fast tic-tac-toe is solved, and how fast tabular TD plays beside a plain Python loop."""

import os
import time

import jax
import numpy as np
import tyro

import games
from benchmarks.timing import median_seconds
from benchmarks.training import memory
from boardrl_jax.agents import solution
from boardrl_jax.core import cores
from boardrl_jax.learners.td import TD
from boardrl_jax.runs.planning.presets import td
from tests.oracles.td import PlainTD

PLAIN_GAMES = 10_000


def main(rounds: int = 10) -> None:
    """Solves 4x4 with no cache. Then the two learners take turns at the default preset's rule."""
    cores.make_devices()
    began = time.monotonic()
    scores = solution.solve(solution.numbering_of(games.make("tictactoe:size=4")))
    print(
        f"4x4: {np.count_nonzero(scores != solution.UNREACHED):,} positions solved in "
        f"{time.monotonic() - began:.1f} s; the process peaks at {memory(os.getpid())[1]:.2f} GB"
    )
    for size in (3, 4):
        compare(size, rounds)


def compare(size: int, rounds: int) -> None:
    game = games.make("tictactoe", size=size)
    config = td.default(game).learner
    learner, plain = TD(game, config), PlainTD(size, config.epsilon, config.learning_rate)
    state = learner.init(0)

    def iterate() -> dict[str, jax.Array]:
        nonlocal state
        state, metrics = learner.iteration(state)
        return metrics

    seconds = median_seconds({"ours": iterate, "plain": lambda: plain.train(PLAIN_GAMES)}, rounds)
    ours = config.parallel_games * config.rounds / seconds["ours"]
    peer = PLAIN_GAMES / seconds["plain"]
    print(f"{size}x{size}: {ours:,.0f} games/s, plain Python {peer:,.0f}: {ours / peer:.0f}x")


if __name__ == "__main__":
    tyro.cli(main)
