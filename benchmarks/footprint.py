"""How long Halma's and Hive's steps take to compile, and the memory of many games at once."""

import resource
import sys
import time

import jax
import tyro

import games
from boardrl_jax.core.rollouts import initial_states, random_moves


def main(game: str = "hive:expansions=MLP", count: int = 4096, plies: int = 100) -> None:
    """Plays `count` random games for `plies`. The peak is the whole process's, JAX included."""
    jax.config.update("jax_enable_compilation_cache", False)
    made = games.make(game)
    states = initial_states(made, count)
    choose = jax.jit(random_moves, static_argnums=0)
    actions = choose(made, jax.random.key(0), states)
    began = time.monotonic()
    step = jax.jit(jax.vmap(made.step)).lower(states, actions).compile()
    print(f"{made.spec}: step is traced and compiled in {time.monotonic() - began:.1f} s")
    for ply in range(plies):
        states = jax.block_until_ready(step(states, choose(made, jax.random.key(ply), states)))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    held = sum(leaf.nbytes for leaf in jax.tree.leaves(states))
    print(
        f"{count:,} games: {held / 1e6:.1f} MB of states; the process peaks at {peak / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    tyro.cli(main)
