"""Seeded random starts, so that agents that always choose alike still play different games."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core import rollouts
from games import Game, InputError
from games.game import State

_TRIES = 100


class Openings(NamedTuple):
    states: State
    actions: np.ndarray  # [games, plies]


def draw(game: Game, key: jax.Array, count: int, plies: int, repeats: int) -> Openings:
    """Each opening serves `repeats` games in a row, and no more while new ones are easy to find."""
    needed = -(-count // repeats)
    pool, done = jax.device_get(_random_games(game, key, max(8 * needed, _TRIES), plies))
    (unfinished,) = np.nonzero(~done)
    if not len(unfinished):
        raise InputError(f"random games of {game.spec} end within {plies} plies: open with fewer.")
    _, firsts = np.unique(pool.actions[unfinished], axis=0, return_index=True)
    chosen = np.resize(unfinished[np.sort(firsts)], needed).repeat(repeats)[:count]
    return jax.tree.map(lambda x: x[chosen], pool)


@functools.partial(jax.jit, static_argnums=(0, 2, 3))
def _random_games(game: Game, key: jax.Array, count: int, plies: int) -> tuple[Openings, jax.Array]:
    def play(states: State, ply: jax.Array) -> tuple[State, jax.Array]:
        actions = rollouts.random_moves(game, jax.random.fold_in(key, ply), states)
        return jax.vmap(game.step)(states, actions), actions

    states, actions = jax.lax.scan(play, rollouts.initial_states(game, count), jnp.arange(plies))
    return Openings(states, actions.T), jax.vmap(game.done)(states)  # type: ignore[arg-type]
