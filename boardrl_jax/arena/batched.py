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

# Positions that an agent takes at once. Games that wait for it are gathered into such a batch,
# so finished ones cost nothing. A CPU is at full speed long before an accelerator is.
_CPU_BATCH, _ACCELERATOR_BATCH = 16, 1024
_LEAST_SHARE = 2


class _Games(NamedTuple):
    states: State
    plies: Any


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
    batch = min(_CPU_BATCH if jax.default_backend() == "cpu" else _ACCELERATOR_BATCH, share)

    # The shares are filled up with games that count as over.
    rows, actions = np.arange(mesh.size * share), [[*line] for line in openings.actions]
    spare = [rollouts.longest_game(game)] * (len(rows) - count)
    plies = np.array([*map(len, actions), *spare], np.int32)
    states = jax.tree.map(lambda x: x[rows % count], openings.states)
    keys = jax.random.split(key, 1 + mesh.size)[1:]
    games, keys, *sides = jax.device_put(
        (_Games(states, plies), keys, seats[rows % count], 1 - seats[rows % count]),
        shardings(mesh, SPLIT),
    )
    players = jax.device_put(players, shardings(mesh, COPIED))

    # Most of compiling keeps to one core. Tracing stays in order, or the cache's keys would vary.
    kinds = {jax.tree.structure(agent): agent for agent in players}.values()
    lowered = [_advance_shares.lower(mesh, batch, x, games, sides[0], keys) for x in kinds]
    with ThreadPoolExecutor() as threads:
        list(threads.map(jax.stages.Lowered.compile, lowered))
    finished = 0
    while finished < count:
        moves = []
        for agent, own_seats in zip(players, sides, strict=True):
            games, made, keys, done = _advance_shares(mesh, batch, agent, games, own_seats, keys)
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
def _advance_shares(mesh: Mesh, batch: int, agent: Agent, *shared: Any) -> Any:
    """`_advance` on each device. The keys, and its results but the games, have an axis for them."""

    def own_share(agent: Agent, games: _Games, seats: jax.Array, keys: jax.Array) -> Any:
        games, *others = _advance(agent, games, seats, keys[0], batch)
        return games, *(x[None] for x in others)

    if mesh.size == 1:  # Under `shard_map` nothing can read the clock.
        return own_share(agent, *shared)
    specs = (COPIED, SPLIT, SPLIT, SPLIT)
    return on_each_device(mesh, own_share, specs, SPLIT)(agent, *shared)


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
def _endings(game: Game, states: State) -> tuple[jax.Array, jax.Array]:
    is_cut_short = jax.vmap(game.is_cut_short)(states) | ~jax.vmap(game.done)(states)
    return jax.vmap(game.returns)(states), is_cut_short
