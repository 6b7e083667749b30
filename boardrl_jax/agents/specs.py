"""From a spec to an agent."""

import dataclasses
import os
import re
from collections.abc import Callable
from pathlib import Path

import games
from boardrl_jax import solution, weights
from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.mcts import GuidedAgent, RolloutAgent
from boardrl_jax.agents.plain import MinimaxAgent, RandomAgent
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.search.config import CLASSIC_SEARCH, GUIDED_SEARCH, MAX_SIMULATIONS
from boardrl_jax.settings import require_range
from games import Game, InputError
from games.errors import unknown
from games.specs import convert_options, parse_options

DEFAULT_MCTS_SIMULATIONS = 1000
DEFAULT_DEPTH, MAX_DEPTH = 2, 64
MAX_SECONDS = 3600


def make(game: Game | str, spec: Agent | str | os.PathLike[str]) -> Agent:
    """Builds `random`, `greedy`, `perfect`, `minimax[:depth=N,seconds=S,local=K]` or
    `mcts[:sims=N,heuristic=true]`. `PATH[:sims=N]` is for an `.npz` or a run folder.
    """
    game = games.make(game)
    if isinstance(spec, Agent):
        if spec.game != game:
            raise InputError(f"the agent plays {spec.game.spec}, not {game.spec}.")
        return spec
    name, options = _split(os.fspath(spec).strip())
    if name.lower() in _WITHOUT_OPTIONS:
        convert_options(name.lower(), options, {})
        return _WITHOUT_OPTIONS[name.lower()](game)
    if name.lower() in _WITH_OPTIONS:
        return _WITH_OPTIONS[name.lower()](game, options)
    if re.fullmatch(r"\w*(:.*)?", name) and not Path(name).exists():
        raise unknown("agent", name, [*_WITHOUT_OPTIONS, *_WITH_OPTIONS, "PATH.npz", "RUN_FOLDER"])
    loaded = weights.load(name, game)
    usual = loaded.search.simulations if loaded.style.searches else 0
    sims = convert_options("weights", options, {"sims": int}).get("sims", usual)
    require_range("weights option sims", sims, 0, MAX_SIMULATIONS)
    return from_weights(loaded, sims)


def _mcts(game: Game, options: dict[str, str]) -> Agent:
    given = convert_options("mcts", options, {"sims": int, "heuristic": bool})
    sims = given.get("sims", DEFAULT_MCTS_SIMULATIONS)
    require_range("mcts option sims", sims, 1, MAX_SIMULATIONS)
    if not given.get("heuristic"):
        return RolloutAgent(game, dataclasses.replace(CLASSIC_SEARCH, simulations=sims))
    if game.advice.guide is None:
        raise InputError(f"heuristic MCTS serves halma, not {game.name}: drop heuristic=true.")
    return GuidedAgent(game, dataclasses.replace(GUIDED_SEARCH, simulations=sims))


def _minimax(game: Game, options: dict[str, str]) -> Agent:
    given = convert_options("minimax", options, {"depth": int, "seconds": float, "local": int})
    limits = {"depth": (1, MAX_DEPTH), "seconds": (0.001, MAX_SECONDS), "local": (0, 1_000_000)}
    for name, value in given.items():
        require_range(f"minimax option {name}", value, *limits[name])
    return MinimaxAgent(
        game, **{"depth": MAX_DEPTH if "seconds" in given else DEFAULT_DEPTH} | given
    )


def _split(spec: str) -> tuple[str, dict[str, str]]:
    """A path may hold colons and equals signs of its own."""
    name, colon, options = spec.rpartition(":")
    if not colon or re.search(r"[/\\]", options) or Path(spec).expanduser().exists():
        return spec, {}
    return name.strip(), parse_options(options)


_WITHOUT_OPTIONS: dict[str, Callable[[Game], Agent]] = {
    "random": RandomAgent,
    "greedy": lambda game: MinimaxAgent(game, depth=1),
    "perfect": lambda game: from_weights(solution.as_weights(game), sims=0),
}
_WITH_OPTIONS = {"minimax": _minimax, "mcts": _mcts}
