"""Random play beside pgx, and AlphaZero's iteration beside the same with stock mctx."""

import dataclasses
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax

from benchmarks import random_play as players
from benchmarks.device.plan import Plan, Results
from benchmarks.timing import iterator, median_seconds
from boardrl_jax.runs.planning.presets import alphazero
from games import make

_ROUNDS = 3


def random_play(plan: Plan) -> Results:
    count = plan.random_games

    def rates(calls: dict[str, Callable[[], Any]]) -> Results:
        for name, seconds in _compiled_and_timed(calls).items():
            yield f"{name}, moves a second", round(count * players.STEPS / seconds)

    peer = players.with_pgx("tic_tac_toe", count)
    yield from rates({"tictactoe": players.ours("tictactoe", count), "pgx's tic_tac_toe": peer})
    yield from rates({spec: players.ours(spec, count) for spec in (plan.game, *plan.other_games)})


def iterations(plan: Plan) -> Results:
    """Both have the default's network, games, simulations and updates."""
    game = make(plan.game)
    ours = alphazero.default(game).learner
    search = dataclasses.replace(ours.search, stock=True, width=0, proofs=False)
    configs = {"ours": ours, "stock mctx": dataclasses.replace(ours, search=search, tree=True)}
    seconds = _compiled_and_timed(
        {name: iterator(alphazero.TRAINER.learner(game, x)) for name, x in configs.items()}
    )
    simulations = ours.parallel_games * ours.plies * search.simulations
    for name, time in seconds.items():
        yield f"{name}, seconds an iteration", time
        yield f"{name}, simulations a second", round(simulations / time)
    yield "times as fast as stock mctx", seconds["stock mctx"] / seconds["ours"]


def _compiled_and_timed(calls: dict[str, Callable[[], Any]]) -> dict[str, float]:
    """Compiles them side by side, since that takes most of the time, and then times each alone."""
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda call: jax.block_until_ready(call()), calls.values()))
    return median_seconds(calls, _ROUNDS)
