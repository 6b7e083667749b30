"""The names of those who take part, and a run's earlier selves."""

import os
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from boardrl_jax.agents import specs
from boardrl_jax.core.files import user_path
from boardrl_jax.formats import snapshots
from boardrl_jax.inference import Model
from games import InputError
from games.records.text import printable

Entrant: TypeAlias = specs.Source


def history(run: str | os.PathLike[str], sims: int = 0) -> dict[str, str]:
    """Agent specs for a run's snapshots, oldest first, by names such as `gomoku@120`."""
    folder = user_path(run)
    if not (found := snapshots.of(folder)):
        raise InputError(f"{run} is not a run folder with snapshots.")
    return {
        f"{folder.name}@{iteration}": f"{file}:sims={sims}" for iteration, file in found.items()
    }


def named(entrants: Mapping[str, Entrant] | Iterable[Entrant]) -> dict[str, Entrant]:
    """A spec is its own name. One that comes again is numbered."""
    if isinstance(entrants, str):
        raise InputError("a tournament takes a list of agents, or a dictionary of them by name.")
    if isinstance(entrants, Mapping):
        return unique((str(name), entrant) for name, entrant in entrants.items())
    return unique((_name(entrant), entrant) for entrant in entrants)


def unique(pairs: Iterable[tuple[str, Entrant]]) -> dict[str, Entrant]:
    found: dict[str, Entrant] = {}
    for given, entrant in pairs:
        name, count = printable(given), 1
        while name in found:
            name = f"{printable(given)} #{(count := count + 1)}"
        found[name] = entrant
    return found


def _name(entrant: Entrant) -> str:
    if isinstance(entrant, str | os.PathLike):
        return os.fspath(entrant)
    return getattr(entrant, "__name__", "model" if isinstance(entrant, Model) else "agent")
