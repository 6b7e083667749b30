"""Matches between two agents, batched on the device, and the exact measure of one."""

import functools
import os
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax import agents, rollouts
from boardrl_jax.agents import Agent
from boardrl_jax.exact import Accuracy, accuracy
from boardrl_jax.scores import MatchResult, summarise
from boardrl_jax.settings import require_range, require_seed
from games import Game, InputError
from games import make as make_game
from games.game import State

__all__ = ["Accuracy", "MatchResult", "accuracy", "match"]

MAX_GAMES = 1_000_000

# Positions that an agent takes at once. Games that wait for it are gathered into such a batch,
# so finished ones cost nothing. A CPU is at full speed long before an accelerator is.
_CPU_BATCH, _ACCELERATOR_BATCH = 16, 1024
_GAMES_AT_ONCE = 2048
_OPENING_TRIES = 100


class _Games(NamedTuple):
    states: State
    trace: jax.Array  # uint32[games, 2]: a hash of the moves so far
    plies: jax.Array


def match(
    game: Game | str,
    first: Agent | str | os.PathLike[str],
    second: Agent | str | os.PathLike[str],
    *,
    games: int = 100,
    seed: int = 0,
    opening_plies: int = 2,
    swap_seats: bool = True,
    on_progress: Callable[[int], None] = lambda finished: None,
) -> MatchResult:
    """Plays seeded random openings, each from both seats, and scores them for `first`.

    With an odd number of games, the last opening is played once. Without `swap_seats`, each is,
    and `first` always moves first. `on_progress` is called now and then with the number of
    finished games.
    """
    game = make_game(game)
    require_range("the number of games", games, 1, MAX_GAMES)
    require_range("the opening's plies", opening_plies, 0, 1000)
    require_seed(seed)
    players = agents.make(game, first), agents.make(game, second)
    results: list[float] = []
    records: list[tuple] = []
    while len(results) < games:
        key = jax.random.fold_in(jax.random.key(seed), len(results))
        seats = np.arange(min(games - len(results), _GAMES_AT_ONCE)) % (1 + swap_seats)
        played = _openings(game, key, len(seats), opening_plies, repeats=1 + swap_seats)
        played = _play_out(players, played, seats, key, lambda n: on_progress(len(results) + n))
        returns = np.asarray(_returns(game, played.states))
        results.extend(returns[np.arange(len(seats)), seats])
        records.extend(zip(seats.tolist(), map(tuple, played.trace.tolist()), strict=True))
    return summarise(np.array(results), records)


def _openings(game: Game, key: jax.Array, count: int, plies: int, repeats: int) -> _Games:
    """Each opening serves `repeats` games in a row, and no more while new ones are easy to find."""
    needed = -(-count // repeats)
    pool = jax.device_get(_random_games(game, key, max(8 * needed, _OPENING_TRIES), plies))
    (unfinished,) = np.nonzero(~np.asarray(jax.vmap(game.done)(pool.states)))
    if not len(unfinished):
        raise InputError(f"random games of {game.spec} end within {plies} plies: open with fewer.")
    _, firsts = np.unique(pool.trace[unfinished], axis=0, return_index=True)
    chosen = np.resize(unfinished[np.sort(firsts)], needed).repeat(repeats)[:count]
    return jax.tree.map(lambda x: x[chosen], pool)


@functools.partial(jax.jit, static_argnums=(0, 2))
def _random_games(game: Game, key: jax.Array, count: int, plies: int) -> _Games:
    def play(ply: jax.Array, played: _Games) -> _Games:
        actions = rollouts.random_moves(game, jax.random.fold_in(key, ply), played.states)
        return _step(game, played, actions)

    start = _Games(
        rollouts.initial_states(game, count),
        jnp.ones((count, 2), jnp.uint32),
        jnp.zeros(count, jnp.int32),
    )
    return jax.lax.fori_loop(0, plies, play, start)


def _play_out(
    players: tuple[Agent, Agent],
    played: _Games,
    seats: np.ndarray,
    key: jax.Array,
    on_progress: Callable[[int], None],
) -> _Games:
    """`seats` are the first agent's."""
    batch = _CPU_BATCH if jax.default_backend() == "cpu" else _ACCELERATOR_BATCH
    batch = min(batch, len(seats))
    players = jax.device_put(players)
    finished = 0
    key = jax.random.split(key)[1]
    while finished < len(seats):
        for agent, own_seats in zip(players, (seats, 1 - seats), strict=True):
            played, key, done = _advance(agent, played, own_seats, key, batch)
        finished = int(done)
        on_progress(finished)
    return played


@functools.partial(jax.jit, static_argnums=4)
def _advance(
    agent: Agent, played: _Games, seats: jax.Array, key: jax.Array, batch: int
) -> tuple[_Games, jax.Array, jax.Array]:
    """Makes the agent's move in up to `batch` of the games that wait for it."""
    key, act_key = jax.random.split(key)
    if agent.is_sequential:
        keys = jax.random.split(act_key, batch)
        played, _ = jax.lax.scan(
            lambda now, key: (_move(agent, now, seats, key, 1), None), played, keys
        )
    else:
        played = _move(agent, played, seats, act_key, batch)
    return played, key, jnp.sum(_is_over(agent.game, played))


def _move(agent: Agent, played: _Games, seats: jax.Array, key: jax.Array, batch: int) -> _Games:
    game = agent.game
    waiting = (jax.vmap(game.player)(played.states) == seats) & ~_is_over(game, played)
    (rows,) = jnp.nonzero(waiting, size=batch, fill_value=len(seats))

    def move() -> _Games:
        # Spare places repeat a waiting game, and their moves are dropped.
        taken = jax.tree.map(lambda x: x[jnp.where(rows < len(seats), rows, rows[0])], played)
        moved = _step(game, taken, agent.act(key, taken.states))
        return jax.tree.map(lambda x, new: x.at[rows].set(new, mode="drop"), played, moved)

    return jax.lax.cond(jnp.any(waiting), move, lambda: played)


def _is_over(game: Game, played: _Games) -> jax.Array:
    return jax.vmap(game.done)(played.states) | (played.plies >= rollouts.longest_game(game))


def _step(game: Game, played: _Games, actions: jax.Array) -> _Games:
    mixed = (played.trace + actions[:, None].astype(jnp.uint32)) * _HASH_FACTORS
    return _Games(
        jax.vmap(game.step)(played.states, actions), mixed ^ (mixed >> 15), played.plies + 1
    )


_HASH_FACTORS = np.array([0x9E3779B1, 0x85EBCA6B], dtype=np.uint32)


@functools.partial(jax.jit, static_argnums=0)
def _returns(game: Game, states: State) -> jax.Array:
    return jax.vmap(game.returns)(states)
