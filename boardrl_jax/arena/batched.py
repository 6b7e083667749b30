"""Many games between two agents at once, on the device."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax import rollouts
from boardrl_jax.agents import Agent
from boardrl_jax.arena.openings import Openings
from boardrl_jax.arena.scores import Played
from games import Game
from games.game import State

# Positions that an agent takes at once. Games that wait for it are gathered into such a batch,
# so finished ones cost nothing. A CPU is at full speed long before an accelerator is.
_CPU_BATCH, _ACCELERATOR_BATCH = 16, 1024


class _Games(NamedTuple):
    states: State
    plies: jax.Array


def play(
    players: tuple[Agent, Agent],
    openings: Openings,
    seats: np.ndarray,
    key: jax.Array,
    on_progress: Callable[[int], None],
) -> list[Played]:
    """`seats` are the first agent's."""
    batch = _CPU_BATCH if jax.default_backend() == "cpu" else _ACCELERATOR_BATCH
    batch = min(batch, len(seats))
    players = jax.device_put(players)
    actions: list[list[int]] = openings.actions.tolist()
    games = _Games(openings.states, jnp.full(len(seats), len(actions[0]), jnp.int32))
    finished = 0
    while finished < len(seats):
        moves = []
        for agent, own_seats in zip(players, (seats, 1 - seats), strict=True):
            games, made, key, done = _advance(agent, games, own_seats, key, batch)
            moves.append(made)
        for row, action in np.concatenate(moves).tolist():
            if row < len(seats):
                actions[row].append(action)
        finished = int(done)
        on_progress(finished)
    returns = np.asarray(_returns(players[0].game, games.states))
    return [
        Played(seat, tuple(actions[row]), int(np.sign(returns[row, seat])))
        for row, seat in enumerate(seats.tolist())
    ]


@functools.partial(jax.jit, static_argnums=4)
def _advance(
    agent: Agent, games: _Games, seats: jax.Array, key: jax.Array, batch: int
) -> tuple[_Games, jax.Array, jax.Array, jax.Array]:
    """Makes the agent's move in up to `batch` of the games that wait for it."""
    key, act_key = jax.random.split(key)
    if agent.is_sequential:
        keys = jax.random.split(act_key, batch)
        games, made = jax.lax.scan(lambda now, key: _move(agent, now, seats, key, 1), games, keys)
    else:
        games, made = _move(agent, games, seats, act_key, batch)
    return games, made.reshape(batch, 2), key, jnp.sum(_is_over(agent.game, games))


def _move(
    agent: Agent, games: _Games, seats: jax.Array, key: jax.Array, batch: int
) -> tuple[_Games, jax.Array]:
    """Also gives each move's row and action. A spare place has a row past the last."""
    game = agent.game
    waiting = (jax.vmap(game.player)(games.states) == seats) & ~_is_over(game, games)
    (rows,) = jnp.nonzero(waiting, size=batch, fill_value=len(seats))

    def move() -> tuple[_Games, jax.Array]:
        # Spare places repeat a waiting game, and their moves are dropped.
        taken = jax.tree.map(lambda x: x[jnp.where(rows < len(seats), rows, rows[0])], games)
        actions = agent.act(key, taken.states).astype(rows.dtype)
        moved = _Games(jax.vmap(game.step)(taken.states, actions), taken.plies + 1)
        return jax.tree.map(lambda x, new: x.at[rows].set(new, mode="drop"), games, moved), actions

    games, actions = jax.lax.cond(jnp.any(waiting), move, lambda: (games, rows))
    return games, jnp.stack([rows, actions], axis=-1)


def _is_over(game: Game, games: _Games) -> jax.Array:
    return jax.vmap(game.done)(games.states) | (games.plies >= rollouts.longest_game(game))


@functools.partial(jax.jit, static_argnums=0)
def _returns(game: Game, states: State) -> jax.Array:
    return jax.vmap(game.returns)(states)
