"""What an agent spec says. Agents on the device and players on the host are both built from it."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from boardrl_jax import reference
from boardrl_jax.files import path_text
from boardrl_jax.search.config import MAX_DEPTH, MAX_SIMULATIONS
from boardrl_jax.settings import require_range
from games.errors import InputError, excerpt, unknown
from games.specs import convert_options, parse_options

MAX_SECONDS = 3600
WEIGHTS = "weights"

# Each option's least and greatest value, whose type is the option's.
_OPTIONS: dict[str, dict[str, tuple[Any, Any]]] = {
    "random": {},
    "greedy": {},
    "perfect": {},
    "minimax": {"depth": (1, MAX_DEPTH), "seconds": (0.001, MAX_SECONDS), "local": (0, 1_000_000)},
    "mcts": {"sims": (1, MAX_SIMULATIONS), "heuristic": (False, True)},
}
_WEIGHTS_OPTIONS = {"sims": (0, MAX_SIMULATIONS)}


class AgentSpec(NamedTuple):
    kind: str  # an agent's name, or `WEIGHTS`
    options: dict[str, Any]  # those that were given
    path: str = ""


def parse(spec: str | os.PathLike[str]) -> AgentSpec:
    if isinstance(spec, str) and (is_human(spec) or is_engine(spec)):
        where = "boardrl play and arena" if is_human(spec) else "boardrl arena"
        raise InputError(f"{excerpt(spec)} can take part only in {where}.")
    name, options = _split(path_text(spec).strip())
    if (kind := name.lower()) in _OPTIONS:
        return AgentSpec(kind, checked(kind, options, _OPTIONS[kind]))
    if reference.is_named(name):
        return AgentSpec(WEIGHTS, checked(kind, options, _WEIGHTS_OPTIONS), kind)
    if re.fullmatch(r"\w*(:.*)?", name) and not Path(name).exists():
        raise unknown("agent", name, [*_OPTIONS, reference.NAME, "PATH.npz", "RUN_FOLDER"])
    return AgentSpec(WEIGHTS, checked(WEIGHTS, options, _WEIGHTS_OPTIONS), name)


def is_human(spec: str) -> bool:
    return spec.strip().lower() == "human"


def is_engine(spec: str) -> bool:
    return spec.strip().lower().startswith(("uhp:", "gomocup:"))


def weights_of(spec: str) -> AgentSpec | None:
    """None for any entrant that is not a file or a folder of the user's."""
    found = None if is_human(spec) or is_engine(spec) else parse(spec)
    return found if found and found.kind == WEIGHTS and found.path != reference.NAME else None


def checked(
    owner: str, options: dict[str, str], ranges: dict[str, tuple[Any, Any]]
) -> dict[str, Any]:
    given = convert_options(owner, options, {key: type(low) for key, (low, _) in ranges.items()})
    for key, value in given.items():
        require_range(f"{owner} option {key}", value, *ranges[key])
    return given


def _split(spec: str) -> tuple[str, dict[str, str]]:
    """A path may hold colons and equals signs of its own."""
    name, colon, options = spec.rpartition(":")
    if not colon or re.search(r"[/\\]", options) or os.path.lexists(os.path.expanduser(spec)):  # noqa: PTH111
        return spec, {}
    return name.strip(), parse_options(options)
