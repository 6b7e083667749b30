"""Whatever chooses moves: a search, trained weights, your own function, a person or an engine."""

from typing import Any

import games
from boardrl_jax.agents import specs
from boardrl_jax.agents.agent import Agent

__all__ = ["Agent", "make"]


def make(game: games.Game | str, spec: specs.Source, **options: Any) -> Agent:
    """An agent whose `act(key, states)` can be jitted.

    `spec` is `random`, `greedy`, `perfect`, `minimax[:depth=N,seconds=S,local=K]` or
    `mcts[:sims=N,heuristic=true]`; `reference[:sims=N]` for the shipped weights, or `PATH[:sims=N]`
    for an `.npz` or a run folder. In the arena, weights also take `seconds=S`. It may also be a
    model, a run, a function `act(key, states)` or an `Agent`.

    Keywords override its options, as in `make(game, model, sims=0)`.
    """
    from boardrl_jax.agents import compiled  # noqa: F401  It makes our agents pytrees.

    return specs.build(games.make(game), spec, options)
