"""Many games between two agents at once, on the device."""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh

from boardrl_jax.agents import Agent
from boardrl_jax.arena.openings import Openings
from boardrl_jax.arena.scores import Played
from boardrl_jax.core import rollouts
from boardrl_jax.core.devices import COPIED, SPLIT, data_mesh, on_each_device, shardings
from games import Game
from games.game import State

# Games are played at so many tables, and a table takes the next game when its own has ended.
# A CPU is at full speed long before an accelerator is.
_CPU_TABLES, _ACCELERATOR_TABLES = 16, 1024
_LEAST_SHARE = 2


class _Games(NamedTuple):
    states: State
    plies: Any
    tables: Any  # the row of the game at each


def play(
    players: tuple[Agent, Agent],
    openings: Openings,
    seats: np.ndarray,
    key: jax.Array,
    on_progress: Callable[[int], None],
) -> list[Played]:
    """`seats` are the first agent's. Each of this host's devices plays a share of the games."""
    game, count = players[0].game, len(seats)
    most = 1 if any(agent.reads_clock for agent in players) else max(count // _LEAST_SHARE, 1)
    available = jax.local_devices()[:most]
    mesh, share = data_mesh(len(available), available), -(-count // len(available))
    tables = min(_CPU_TABLES if jax.default_backend() == "cpu" else _ACCELERATOR_TABLES, share)

    # The shares are filled up with games that count as over.
    rows, actions = np.arange(mesh.size * share), [[*line] for line in openings.actions]
    spare = [rollouts.longest_game(game)] * (len(rows) - count)
    plies = np.array([*map(len, actions), *spare], np.int32)
    states = jax.tree.map(lambda x: x[rows % count], openings.states)
    keys = jax.random.split(key, 1 + mesh.size)[1:]
    games = _Games(states, plies, np.tile(np.arange(tables, dtype=np.int32), mesh.size))
    games, keys, *sides = jax.device_put(
        (games, keys, seats[rows % count], 1 - seats[rows % count]), shardings(mesh, SPLIT)
    )
    players = jax.device_put(players, shardings(mesh, COPIED))
    memories = [_blank_memory(mesh, tables, agent) for agent in players]

    # Most of compiling keeps to one core. Tracing stays in order, or the cache's keys would vary.
    kinds = {jax.tree.structure(x): x for x in zip(players, memories, strict=True)}.values()
    lowered = [_advance_shares.lower(mesh, *x, games, sides[0], keys) for x in kinds]
    with ThreadPoolExecutor() as threads:
        list(threads.map(jax.stages.Lowered.compile, lowered))
    finished = 0
    while finished < count:
        moves = []
        for n, agent in enumerate(players):
            memories[n], games, made, keys, done = _advance_shares(
                mesh, agent, memories[n], games, sides[n], keys
            )
            moves.append(made)
        for device, own_moves in enumerate(np.concatenate(moves, axis=1).tolist()):
            for row, action in own_moves:
                if row < share:
                    actions[device * share + row].append(action)
        finished = int(np.asarray(done).sum()) - (len(rows) - count)
        on_progress(finished)
    returns, is_cut_short = (x.tolist() for x in _endings(game, games.states))
    return [
        Played(seat, tuple(line), int(np.sign(by_seat[seat])), is_cut_short=cut)
        for seat, line, by_seat, cut in zip(
            seats.tolist(), actions, returns, is_cut_short, strict=False
        )
    ]


@functools.partial(jax.jit, static_argnums=(0, 1))
def _blank_memory(mesh: Mesh, tables: int, agent: Agent) -> Any:
    return on_each_device(mesh, lambda agent: agent.blank_memory(tables), (COPIED,), SPLIT)(agent)


@functools.partial(jax.jit, static_argnums=0, donate_argnums=2)
def _advance_shares(mesh: Mesh, agent: Agent, *shared: Any) -> Any:
    """Runs `_advance` on each device. The keys and its last three results have an axis for them."""

    def own_share(
        agent: Agent, memory: Any, games: _Games, seats: jax.Array, keys: jax.Array
    ) -> Any:
        memory, games, *others = _advance(agent, memory, games, seats, keys[0])
        return memory, games, *(x[None] for x in others)

    if mesh.size == 1:  # Under `shard_map` nothing can read the clock.
        return own_share(agent, *shared)
    specs = (COPIED, SPLIT, SPLIT, SPLIT, SPLIT)
    return on_each_device(mesh, own_share, specs, SPLIT)(agent, *shared)


def _advance(
    agent: Agent, memory: Any, games: _Games, seats: jax.Array, key: jax.Array
) -> tuple[Any, _Games, jax.Array, jax.Array, jax.Array]:
    """Makes the agent's move at each table that waits for it.

    It also gives each move's row and action, a new key, and the number of games that are over.
    Where no move was due, the row is past the last.
    """
    game, (key, act_key) = agent.game, jax.random.split(key)
    tables = _refilled(games.tables, _is_over(game, games))
    is_due = ((jax.vmap(game.player)(games.states) == seats) & ~_is_over(game, games))[tables]
    rows = jnp.where(is_due, tables, len(seats))

    def move() -> tuple[Any, State, jax.Array]:
        # An idle table repeats a waiting game, and its move is dropped.
        taken = jax.tree.map(lambda x: x[jnp.where(is_due, rows, rows.min())], games.states)
        actions, later = agent.act_with_memory(act_key, taken, is_due, memory)
        actions = actions.astype(rows.dtype)
        moved = jax.vmap(game.step)(taken, actions)
        states = jax.tree.map(lambda x, new: x.at[rows].set(new, mode="drop"), games.states, moved)
        return later, states, actions

    memory, states, actions = jax.lax.cond(is_due.any(), move, lambda: (memory, games.states, rows))
    games = _Games(states, games.plies.at[rows].add(1, mode="drop"), tables)
    return memory, games, jnp.stack([rows, actions], axis=-1), key, jnp.sum(_is_over(game, games))


def _refilled(tables: jax.Array, is_over: jax.Array) -> jax.Array:
    """Gives the tables whose games are over the next games, as long as there are any."""
    upcoming = tables.max() + jnp.cumsum(is_over[tables])
    return jnp.where(is_over[tables] & (upcoming < len(is_over)), upcoming, tables)


def _is_over(game: Game, games: _Games) -> jax.Array:
    return jax.vmap(game.done)(games.states) | (games.plies >= rollouts.longest_game(game))


@functools.partial(jax.jit, static_argnums=0)
def _endings(game: Game, states: State) -> tuple[jax.Array, jax.Array]:
    is_cut_short = jax.vmap(game.is_cut_short)(states) | ~jax.vmap(game.done)(states)
    return jax.vmap(game.returns)(states), is_cut_short
