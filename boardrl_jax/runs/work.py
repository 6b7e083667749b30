"""How much searching and evaluating an iteration does. It follows from the settings."""

from collections.abc import Iterable, Iterator
from typing import Any

from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.learners.imitation import ImitationConfig
from boardrl_jax.learners.td import TDConfig
from boardrl_jax.runs.storage.metrics import Row


def of_iteration(config: Any, row: Row) -> tuple[int, int]:
    """Counts the simulations, and the positions that the network evaluates to choose moves."""
    if isinstance(config, ImitationConfig):  # It plays no games, so its batches are its work.
        return 0, row.get("positions", 0)
    if isinstance(config, TDConfig):  # It plays whole games.
        return 0, round(row.get("games", 0) * row.get("game_length", 0))
    moves = config.parallel_games * config.plies
    simulations = moves * config.search.simulations if isinstance(config, AlphaZeroConfig) else 0
    return simulations, moves + simulations


def counted(config: Any, rows: Iterable[Row]) -> Iterator[Row]:
    """Adds the running counts to rows that lack them, as those of a run of format 1 or 2 do."""
    last = {"simulations": 0, "evaluations": 0}
    for row in rows:
        simulations, evaluations = of_iteration(config, row)
        last = {
            "simulations": last["simulations"] + simulations,
            "evaluations": last["evaluations"] + evaluations,
        } | row
        yield last
