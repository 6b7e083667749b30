"""An agent's games against itself, with what it thought of each position."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh

from boardrl_jax.agents import Agent
from boardrl_jax.core import devices, rollouts
from boardrl_jax.core.devices import COPIED, DATA, SPLIT
from boardrl_jax.core.indexing import take
from boardrl_jax.formats.datasets import STORED_MOVES, Positions
from games.game import State

_CPU_GAMES, _ACCELERATOR_GAMES = 64, 1024  # at once, on each device
_SEQUENTIAL_GAMES = 4


class _Ongoing(NamedTuple):
    states: State
    plies: Any
    opening: Any  # how many of the game's first plies are random


class _Move(NamedTuple):
    positions: Positions  # whose `value` is the first player's result, once the game has ended
    observation: Any
    player: Any
    ended: Any


def play(
    agent: Agent,
    key: jax.Array,
    count: int,
    opening_plies: int,
    temperature: float,
    is_stopped: Callable[[], Any],
) -> Iterator[tuple[Positions, np.ndarray]]:
    """Each game as it ends, with its observations.

    Every game that is begun is played out, so that the short ones are not favoured.
    """
    available = jax.local_devices()[: 1 if agent.reads_clock else count]
    most = _CPU_GAMES if jax.default_backend() == "cpu" else _ACCELERATOR_GAMES
    share = min(-(-count // len(available)), _SEQUENTIAL_GAMES if agent.is_sequential else most)
    mesh = devices.data_mesh(len(available), available)
    slots = mesh.size * share
    start_key, key = jax.random.split(key)
    ongoing = _new_games(agent, start_key, slots, opening_plies)
    ongoing = jax.device_put(ongoing, devices.shardings(mesh, SPLIT))
    agent, key = jax.device_put((agent, key), devices.shardings(mesh, COPIED))

    moves: dict[int, list[list[np.ndarray]]] = {slot: [] for slot in range(min(slots, count))}
    begun = len(moves)
    while moves and not is_stopped():
        ongoing, made, key = _advance(mesh, opening_plies, temperature, agent, ongoing, key)
        columns, tree = jax.tree.flatten(made := jax.device_get(made))
        for slot in list(moves):
            # A view of a row would keep the whole batch in memory.
            moves[slot].append([column[slot].copy() for column in columns])
            if made.ended[slot]:
                yield _whole(
                    jax.tree.unflatten(tree, map(np.stack, zip(*moves.pop(slot), strict=True)))
                )
                if begun < count:
                    moves[slot], begun = [], begun + 1


def _whole(game: _Move) -> tuple[Positions, np.ndarray]:
    value = game.positions.value[-1] * np.where(game.player == 0, 1, -1) + 0.0  # never -0.0
    return game.positions._replace(value=value.astype(np.float32)), game.observation


def _new_games(agent: Agent, key: jax.Array, count: int, opening_plies: int) -> _Ongoing:
    opening = jax.random.randint(key, (count,), 0, opening_plies + 1)
    return _Ongoing(rollouts.initial_states(agent.game, count), jnp.zeros_like(opening), opening)


@functools.partial(jax.jit, static_argnums=(0, 1, 2))
def _advance(
    mesh: Mesh, opening_plies: int, temperature: float, agent: Agent, ongoing: _Ongoing, key: Any
) -> tuple[_Ongoing, _Move, jax.Array]:
    key, move_key = jax.random.split(key)
    move = functools.partial(_move, opening_plies, temperature)
    if mesh.size == 1:  # Under `shard_map` nothing can read the clock.
        return *move(agent, ongoing, move_key), key

    def own_share(agent: Agent, ongoing: _Ongoing, key: jax.Array) -> tuple[_Ongoing, _Move]:
        return move(agent, ongoing, jax.random.fold_in(key, jax.lax.axis_index(DATA)))

    shared = devices.on_each_device(mesh, own_share, (COPIED, SPLIT, COPIED), SPLIT)
    return *shared(agent, ongoing, move_key), key


def _move(
    opening_plies: int, temperature: float, agent: Agent, ongoing: _Ongoing, key: jax.Array
) -> tuple[_Ongoing, _Move]:
    game, states = agent.game, ongoing.states
    act_key, draw_key, random_key, restart_key = jax.random.split(key, 4)
    actions, policy, value = agent.act_with_policy(act_key, states)
    if temperature:
        actions = jax.random.categorical(draw_key, jnp.log(policy) / temperature)
    is_random = ongoing.plies < ongoing.opening
    actions = jnp.where(is_random, rollouts.random_moves(game, random_key, states), actions)
    after = jax.vmap(game.step)(states, actions)
    ended = jax.vmap(game.done)(after) | (ongoing.plies + 1 >= rollouts.longest_game(game))

    moves = jax.lax.top_k(policy, min(STORED_MOVES, game.num_actions))[1]
    kept, result = take(policy, moves).astype(jnp.float16), jax.vmap(game.returns)(after)[:, 0]
    positions: Any = ongoing.plies, actions, is_random, moves, kept, result, value
    seen = jax.vmap(game.observe)(states), jax.vmap(game.player)(states)
    fresh = _new_games(agent, restart_key, len(ended), opening_plies)
    ongoing = rollouts.where_rows(ended, fresh, _Ongoing(after, ongoing.plies + 1, ongoing.opening))
    return ongoing, _Move(Positions(*positions), *seen, ended)
