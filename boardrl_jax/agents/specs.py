"""From a spec, or whatever else stands for an agent, to that agent."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from boardrl_jax.agents import custom, solution
from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.human import Person
from boardrl_jax.agents.outside.clients import GomocupClient, UhpClient
from boardrl_jax.agents.plain import MctsAgent, MinimaxAgent, RandomAgent
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core.files import path_text
from boardrl_jax.core.settings import require_range
from boardrl_jax.formats import reference
from boardrl_jax.inference import Model
from boardrl_jax.inference.model import weights_in
from boardrl_jax.search.config import MAX_DEPTH, MAX_SECONDS, MAX_SIMULATIONS
from games import Game
from games.errors import InputError, excerpt, unknown
from games.specs import convert_options, parse_options

Source: TypeAlias = Agent | Model | custom.Act | str | os.PathLike[str]
# Each option's least and greatest value, whose type is the option's.
Ranges: TypeAlias = Mapping[str, tuple[Any, Any]]


class Kind(NamedTuple):
    build: Callable[..., Agent]  # (game, **options); weights or a command come after the game
    options: Ranges = MappingProxyType({})
    only_in: str = ""  # the commands that take it, unless all do


def _mcts(game: Game, **options: Any) -> Agent:
    if options.get("heuristic") and game.advice.guide is None:
        raise InputError(f"heuristic MCTS serves halma, not {game.name}: drop heuristic=true.")
    return MctsAgent(game, **options)


WEIGHTS, HUMAN, ENGINES = "weights", "human", ("uhp", "gomocup")
_TIMES = dict.fromkeys(("seconds", "grace", "startup"), (0.0, MAX_SECONDS))

KINDS = {
    "random": Kind(RandomAgent),
    "greedy": Kind(lambda game: MinimaxAgent(game, depth=1)),
    "perfect": Kind(lambda game: from_weights(solution.as_weights(game))),
    "minimax": Kind(
        MinimaxAgent,
        {"depth": (1, MAX_DEPTH), "seconds": (0.001, MAX_SECONDS), "local": (0, 1_000_000)},
    ),
    "mcts": Kind(_mcts, {"sims": (1, MAX_SIMULATIONS), "heuristic": (False, True)}),
    WEIGHTS: Kind(
        lambda _, trained, **options: from_weights(trained, **options),
        {"sims": (0, MAX_SIMULATIONS), "seconds": (0.01, MAX_SECONDS)},
    ),
    HUMAN: Kind(Person, only_in="boardrl play and arena"),
    "uhp": Kind(
        UhpClient, _TIMES | {"seconds": (1, MAX_SECONDS), "depth": (1, 1000)}, "boardrl arena"
    ),
    "gomocup": Kind(GomocupClient, _TIMES | {"nodes": (1, 10**12)}, "boardrl arena"),
}


class AgentSpec(NamedTuple):
    kind: str  # a key of `KINDS`
    options: dict[str, Any]  # those that were given
    subject: str = ""  # the weights' path, or the engine's command


def build(
    game: Game,
    source: Source,
    options: Mapping[str, Any] = {},
    *,
    in_arena: bool = False,
    any_options: bool = False,
) -> Agent:
    """With `any_options`, weights may be for the game with other options, if their network fits."""
    if (trained := weights_in(source, game)) is not None:
        return from_weights(trained, **_checked(WEIGHTS, options))
    if isinstance(source, str | os.PathLike):
        name, given, subject = parse(source)
        if KINDS[name].only_in and not in_arena:
            raise InputError(f"{excerpt(str(source))} can take part only in {KINDS[name].only_in}.")
        subjects: list[Any] = [subject] if subject else []
        if name == WEIGHTS:
            subjects = [reference.load(subject, game, any_options=any_options)]
        return KINDS[name].build(game, *subjects, **given | _checked(name, options))
    convert_options("an agent of your own", options, {})
    if isinstance(source, Agent):
        return custom.from_instance(game, source)
    if isinstance(source, type) and issubclass(source, Agent):
        return custom.from_instance(game, source(game))
    is_module = any(base.__module__.startswith("flax.") for base in type(source).__mro__)
    if is_module or not callable(source):
        raise InputError(
            "an agent is a spec, a model, a run, an Agent or a function act(key, states), "
            f"not {type(source).__name__}."
        )
    return custom.from_function(game, source)


def parse(spec: str | os.PathLike[str]) -> AgentSpec:
    text = path_text(spec).strip()
    protocol, colon, command = text.partition(":")
    if colon and isinstance(spec, str) and (kind := protocol.lower()) in ENGINES:
        command, options = _split_command(command)
        return AgentSpec(kind, _checked(kind, options), command or " ")
    name, options = _split_path(text)
    if (kind := name.lower()) in KINDS and kind not in (WEIGHTS, *ENGINES):
        return AgentSpec(kind, _checked(kind, options))
    if reference.is_named(name):
        return AgentSpec(WEIGHTS, _checked(WEIGHTS, options), kind)
    if re.fullmatch(r"\w*(:.*)?", name) and not Path(name).exists():
        plain = [key for key, kind in KINDS.items() if key != WEIGHTS and not kind.only_in]
        raise unknown("agent", name, [*plain, reference.NAME, "PATH.npz", "RUN_FOLDER"])
    return AgentSpec(WEIGHTS, _checked(WEIGHTS, options), name)


def is_human(spec: str) -> bool:
    return spec.strip().lower() == HUMAN


def weights_of(spec: str) -> AgentSpec | None:
    """None for any agent that is not a file or a folder of the user's."""
    found = parse(spec)
    return found if found.kind == WEIGHTS and found.subject != reference.NAME else None


def _checked(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    ranges = KINDS[kind].options
    given = convert_options(kind, options, {key: type(low) for key, (low, _) in ranges.items()})
    for key, value in given.items():
        require_range(f"{kind} option {key}", value, *ranges[key])
    return given


def _split_path(spec: str) -> tuple[str, dict[str, str]]:
    """A path may hold colons and equals signs of its own."""
    name, colon, options = spec.rpartition(":")
    if not colon or re.search(r"[/\\]", options) or os.path.lexists(os.path.expanduser(spec)):  # noqa: PTH111
        return spec, {}
    if options.strip().isidentifier() and name.strip().lower() not in (*KINDS, reference.NAME):
        raise InputError(
            f"{excerpt(spec)} is no agent spec: write an option as key=value.\n"
            "An agent from your own module plays through boardrl_jax.arena.match, in Python."
        )
    return name.strip(), parse_options(options)


def _split_command(spec: str) -> tuple[str, dict[str, str]]:
    """A command may hold colons of its own, as in `--agent weights.npz:sims=50`."""
    command, _, tail = spec.rpartition(":")
    if command and re.fullmatch(r"\s*+\w++\s*+=[\w.,= -]*", tail) and "sims=" not in tail:
        return command, parse_options(tail)
    return spec, {}
