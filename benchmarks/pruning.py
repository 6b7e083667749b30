"""What storing only the best K moves costs: the same weights, pruned against unpruned."""

import dataclasses

import tyro

from benchmarks.matches import MATCH_SEED
from boardrl_jax import arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.formats import weights


def main(run: str, /, sims: int = 400, games: int = 100) -> None:
    trained = weights.load(run)
    unpruned = dataclasses.replace(trained, search=dataclasses.replace(trained.search, width=0))
    players = (from_weights(each, sims) for each in (trained, unpruned))
    result = arena.match(trained.game, *players, games=games, seed=MATCH_SEED)
    print(f"K = {trained.search.width} against unpruned, {sims} simulations each: {result}")


if __name__ == "__main__":
    tyro.cli(main)
