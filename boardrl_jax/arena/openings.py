"""Where games start: seeded random moves, or the lines of a book.

Agents that always choose alike then still play different games.
"""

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
    actions: list[list[int]]  # that led to each

    def at(self, rows: np.ndarray) -> "Openings":
        states = jax.tree.map(lambda x: x[rows], self.states)
        return Openings(states, [self.actions[row] for row in rows])


def draw(game: Game, key: jax.Array, count: int, plies: int) -> Openings:
    """No opening comes twice while new ones are easy to find."""
    states, actions, done = jax.device_get(_random_games(game, key, max(8 * count, _TRIES), plies))
    (unfinished,) = np.nonzero(~done)
    if not len(unfinished):
        raise InputError(f"random games of {game.spec} end within {plies} plies: open with fewer.")
    _, firsts = np.unique(actions[unfinished], axis=0, return_index=True)
    return Openings(states, actions.tolist()).at(np.resize(unfinished[np.sort(firsts)], count))


def continued(game: Game, state: State, rng: np.random.Generator, plies: int) -> list[int]:
    """Random moves, made on the host. They stop short of one that would end the game."""
    line = []
    for _ in range(plies):
        action = int(rng.choice(game.legal_actions(state)))
        if game.done(state := game.play(state, action)):
            break
        line.append(action)
    return line


def from_book(book: list[list[int]], count: int, seed: int) -> list[list[int]]:
    """The whole book as often as it fits, and a seeded sample of it for the rest."""
    rest = np.random.default_rng(seed).choice(len(book), count % len(book), replace=False)
    return book * (count // len(book)) + [book[line] for line in sorted(rest)]


def played_out(game: Game, lines: list[list[int]]) -> Openings:
    ends = {line: functools.reduce(game.play, line, game.init()) for line in set(map(tuple, lines))}
    states = [ends[tuple(line)] for line in lines]
    return Openings(jax.tree.map(lambda *rows: np.stack(rows), *states), lines)


@functools.partial(jax.jit, static_argnums=(0, 2, 3))
def _random_games(
    game: Game, key: jax.Array, count: int, plies: int
) -> tuple[State, jax.Array, jax.Array]:
    def play(states: State, ply: jax.Array) -> tuple[State, jax.Array]:
        actions = rollouts.random_moves(game, jax.random.fold_in(key, ply), states)
        return jax.vmap(game.step)(states, actions), actions

    states, actions = jax.lax.scan(play, rollouts.initial_states(game, count), jnp.arange(plies))
    return states, actions.T, jax.vmap(game.done)(states)
