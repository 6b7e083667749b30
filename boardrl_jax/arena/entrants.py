"""Who takes part: agents, outside engines, people, and a run's earlier selves."""

import os
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from boardrl_jax import agent_specs, agents
from boardrl_jax.agents import Agent
from boardrl_jax.engines import clients
from boardrl_jax.engines.guest import Guest
from boardrl_jax.files import user_path
from boardrl_jax.play import terminal
from boardrl_jax.runs import snapshots
from games import Game, InputError
from games.records.text import printable

Entrant: TypeAlias = Agent | str | os.PathLike[str]


def history(run: str | os.PathLike[str], sims: int = 0) -> dict[str, str]:
    """Agent specs for a run's snapshots, oldest first, by names such as `gomoku@120`."""
    folder = user_path(run)
    if not (found := snapshots.of(folder)):
        raise InputError(f"{run} is not a run folder with snapshots.")
    return {
        f"{folder.name}@{iteration}": f"{file}:sims={sims}" for iteration, file in found.items()
    }


def make(game: Game, entrant: Entrant) -> Agent | Guest:
    if isinstance(entrant, str) and agent_specs.is_human(entrant):
        return terminal.Person()
    if isinstance(entrant, str) and agent_specs.is_engine(entrant):
        return clients.make(game, entrant)
    return agents.make(game, entrant)


def named(entrants: Mapping[str, Entrant] | Iterable[Entrant]) -> dict[str, Entrant]:
    """A spec is its own name. One that comes again is numbered."""
    if isinstance(entrants, str):
        raise InputError("a tournament takes a list of agents, or a dictionary of them by name.")
    if isinstance(entrants, Mapping):
        return unique((str(name), entrant) for name, entrant in entrants.items())
    return unique(("agent" if isinstance(e, Agent) else os.fspath(e), e) for e in entrants)


def unique(pairs: Iterable[tuple[str, Entrant]]) -> dict[str, Entrant]:
    found: dict[str, Entrant] = {}
    for given, entrant in pairs:
        name, count = printable(given), 1
        while name in found:
            name = f"{printable(given)} #{(count := count + 1)}"
        found[name] = entrant
    return found
