"""The search of one position, compiled and in NumPy, against its limit: the network alone."""

import os
from collections.abc import Callable

import jax
import numpy as np
import tyro

import games
from benchmarks.timing import median_seconds
from boardrl_jax.formats import reference
from boardrl_jax.inference import Model
from boardrl_jax.inference.host_search import compiled_searcher, rounds_of
from boardrl_jax.search.single.rounds import LANES
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit
from games.batches import rows, stacked
from games.game import State

SPECS = ("gomoku:size=15", "hive:expansions=MLP")
_PLIES, _CALLS = (5, 9, 13), 100
_IN_NUMPY, _COMPILED = 1200, 4000  # simulations


def main(specs: tuple[str, ...] = SPECS, rounds: int = 3) -> None:
    """Each searches the shipped weights from a new tree. Run it on one core, with `taskset`.

    Args:
        specs: The games to measure.
        rounds: How often each takes its turn.
    """
    print(f"On {len(os.sched_getaffinity(0))} of the machine's cores, in simulations a second:")
    for spec in specs:
        _measure(games.make(spec), rounds)


def _measure(game: games.Game, rounds: int) -> None:
    trained = reference.load(reference.NAME, game)
    states, counts = _own_game(Model(trained)), {"network alone": _CALLS * LANES}
    params, batch = jax.device_put((trained.params, rows(stacked(states), np.arange(LANES) % 3)))
    predict = jax.jit(trained.network.predict)

    def searching(name: str, searcher: GraphSearcher, sims: int) -> Callable[[], None]:
        def search() -> None:
            counts[name] = 0
            for state in states:
                searcher.forget()
                counts[name] += searcher.think(state, sims, Limit()).simulations

        return search

    searchers = {
        "NumPy": (GraphSearcher(rounds_of(trained), trained.params), _IN_NUMPY),
        "compiled": (compiled_searcher(trained, jax.local_devices()[:1]), _COMPILED),
    }
    calls: dict[str, Callable] = {name: searching(name, *x) for name, x in searchers.items()}
    calls["network alone"] = lambda: [predict(params, batch) for _ in range(_CALLS)]
    rates = {name: counts[name] / x for name, x in median_seconds(calls, rounds).items()}
    limit = rates["network alone"]
    shown = (f"{name} {rate:,.0f} ({rate / limit:.0%})" for name, rate in rates.items())
    print(f"{game.spec}: {', '.join(shown)}", flush=True)


def _own_game(model: Model) -> list[State]:
    """From a first move at the edge, which keeps Gomoku from being decided at once."""
    game = model.game
    states = [game.init(), game.play(game.init(), game.legal_actions(game.init())[0])]
    while len(states) <= max(_PLIES):
        states.append(game.play(states[-1], model.best_move(states[-1], sims=30)))
    return [states[ply] for ply in _PLIES]


if __name__ == "__main__":
    tyro.cli(main)
