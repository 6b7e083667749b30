"""From a spec to an agent."""

import dataclasses
import os

import games
from boardrl_jax import agent_specs, reference, solution
from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.mcts import GuidedAgent, RolloutAgent
from boardrl_jax.agents.plain import MinimaxAgent, RandomAgent
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.search.config import CLASSIC_SEARCH, DEFAULT_DEPTH, GUIDED_SEARCH, MAX_DEPTH
from games import Game, InputError

DEFAULT_MCTS_SIMULATIONS = 1000


def make(game: Game | str, spec: Agent | str | os.PathLike[str]) -> Agent:
    """Builds `random`, `greedy`, `perfect`, `minimax[:depth=N,seconds=S,local=K]` or
    `mcts[:sims=N,heuristic=true]`. `reference[:sims=N]` is the shipped weights, and `PATH[:sims=N]`
    an `.npz` or a run folder.
    """
    game = games.make(game)
    if isinstance(spec, Agent):
        if spec.game != game:
            raise InputError(f"the agent plays {spec.game.spec}, not {game.spec}.")
        return spec
    kind, options, path = agent_specs.parse(spec)
    match kind:
        case "random":
            return RandomAgent(game)
        case "greedy":
            return MinimaxAgent(game, depth=1)
        case "perfect":
            return from_weights(solution.as_weights(game), sims=0)
        case "minimax":
            depth = MAX_DEPTH if "seconds" in options else DEFAULT_DEPTH
            return MinimaxAgent(game, **{"depth": depth} | options)
        case "mcts":
            return _mcts(game, **options)
    loaded = reference.load(path, game)
    usual = loaded.search.simulations if loaded.style.searches else 0
    return from_weights(loaded, options.get("sims", usual))


def _mcts(game: Game, sims: int = DEFAULT_MCTS_SIMULATIONS, heuristic: bool = False) -> Agent:
    if not heuristic:
        return RolloutAgent(game, dataclasses.replace(CLASSIC_SEARCH, simulations=sims))
    if game.advice.guide is None:
        raise InputError(f"heuristic MCTS serves halma, not {game.name}: drop heuristic=true.")
    return GuidedAgent(game, dataclasses.replace(GUIDED_SEARCH, simulations=sims))
