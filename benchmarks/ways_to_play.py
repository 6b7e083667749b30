"""The same weights in the arena and in NumPy, each against the engines' compiled search."""

from typing import Literal

import numpy as np
import tyro

from benchmarks.matches import MATCH_SEED, starts_for
from boardrl_jax import arena
from boardrl_jax.agents.agent import OutsideAgent
from boardrl_jax.agents.trained import NetworkAgent, from_weights
from boardrl_jax.formats import weights as weights_files
from boardrl_jax.search.thinking import Limit, Thought
from games import make
from games.game import State


class _OnePositionAtATime(OutsideAgent):
    """Makes a match call `think`, as an engine does, and not `act`."""

    def __init__(self, agent: NetworkAgent) -> None:
        super().__init__(agent.game)
        self._agent = agent

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        return self._agent.think(state, limit, rng)


def main(
    weights: str,
    /,
    ways: tuple[Literal["arena", "numpy"], ...] = ("arena", "numpy"),
    sims: int = 1200,
    games: int = 200,
    match_seed: int = MATCH_SEED,
) -> None:
    """A score near 0.5 says that a way to play loses nothing.

    Args:
        weights: An .npz file.
        ways: The matches to play.
        sims: Simulations for each move, on both sides.
        games: Games in each match.
        match_seed: Chooses the openings.
    """
    game = make(weights_files.read(weights).game_spec)
    agent = from_weights(weights_files.load(weights, game), sims)
    compiled = _OnePositionAtATime(agent.with_compiled_search())
    for name in ways:
        way = agent if name == "arena" else _OnePositionAtATime(agent)
        starts = starts_for(game.spec)
        result = arena.match(game, way, compiled, games=games, seed=match_seed, **starts)
        print(f"{name}: {result}, {result.distinct_games} distinct games", flush=True)


if __name__ == "__main__":
    tyro.cli(main)
