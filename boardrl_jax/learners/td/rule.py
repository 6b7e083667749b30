"""A batch of whole games, and what the tables learn from them.

Each player has a value for every position. Those of the player who has just moved are kept in one
array, which is all that play needs, and those of the player to move in another. A value is stored
as `2 V - 1`, so that a win is 1, a loss -1, and a draw or an unknown position 0.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.action_sets import nth_bit
from boardrl_jax.networks.built_in.table import move_values
from games.arrays import materialised
from games.numbering import Numbering


class Tables(NamedTuple):
    moved: jax.Array
    to_move: jax.Array


class Plies(NamedTuple):
    """Arrays `[plies, games]`. A game's plies after its end are not played."""

    slots: jax.Array  # of the position that the move is made in
    is_played: jax.Array
    explored: jax.Array
    wins: jax.Array


def play(
    numbering: Numbering, values: jax.Array, epsilon: float, key: jax.Array, games: int
) -> Plies:
    """Plays epsilon-greedy games from the empty board, with ties broken at random."""

    def ply(carry: tuple, luck: jax.Array) -> tuple[tuple, Plies]:
        positions, slots, is_played = carry
        moves = materialised(numbering.moves(positions))
        q = list(move_values(numbering, values, moves))
        best = materialised(functools.reduce(jnp.maximum, q))
        greedy = sum((value == best).astype(jnp.int32) << i for i, value in enumerate(q))
        # One half of the random bits tosses the coin, and the other picks the move.
        explored = luck >> 16 < round(epsilon * 2**16)
        choices = materialised(moves.legal & jnp.where(explored, -1, greedy))
        actions = materialised(nth_bit(choices, (luck & 0xFFFF) * jnp.bitwise_count(choices) >> 16))
        wins = is_played & (moves.wins >> actions & 1 == 1)
        reached = sum(jnp.where(actions == i, slot, 0) for i, slot in enumerate(moves.slots))
        after = numbering.play(positions, actions), reached, is_played & ~wins
        return after, Plies(slots, is_played, explored, wins)

    slots = np.zeros(games, np.int32)
    start = numbering.at(slots), slots, np.ones(games, bool)
    return jax.lax.scan(ply, start, jax.random.bits(key, (numbering.cells, games)))[1]


def learn(tables: Tables, plies: Plies, rate: float) -> tuple[Tables, jax.Array]:
    """Moves each player's value towards its value of the next position, from the end backwards.

    A player learns nothing from its own exploratory move. Also returns the summed squared errors.
    """

    def back_up(carry: tuple, ply: Plies) -> tuple[tuple, jax.Array]:
        tables, later = carry
        # Whoever moves here has just moved there. After the last ply of a draw, both are 0.
        wanted = Tables(
            moved=jnp.where(ply.wins, -1, later.to_move),
            to_move=jnp.where(ply.wins, 1, later.moved),
        )
        counts = Tables(ply.is_played, ply.is_played & ~ply.explored)
        tables, values, errors = _update(tables, ply, wanted, counts, rate)
        return (tables, values), errors

    zeros = jnp.zeros(plies.slots.shape[1])
    (tables, _), errors = jax.lax.scan(back_up, (tables, Tables(zeros, zeros)), plies, reverse=True)
    return tables, jnp.sum(errors)


def _update(
    tables: Tables, ply: Plies, wanted: Tables, counts: Tables, rate: float
) -> tuple[Tables, Tables, jax.Array]:
    """The new tables, each game's new values, and the summed squared errors.

    Where n games meet in a position, its value goes `1 - (1 - rate)^n` of the way to the mean of
    their targets. That is what they would do one after another, on average over their orders.
    """
    games = len(ply.slots)
    slots = jnp.where(ply.is_played, ply.slots, len(tables.moved))
    # Unless the reads are seen to end before the writes begin, XLA copies the tables.
    old, slots = materialised((jnp.stack([table[ply.slots] for table in tables]), slots))
    counted = jnp.stack(counts)
    errors = jnp.where(counted, jnp.stack(wanted) - old, 0)

    # Games that meet find a common number by writing their own into the entry, which is about to
    # be replaced anyway, and reading back the one that stayed.
    marked = tables.to_move.at[slots].set(jnp.arange(games, dtype=jnp.float32), mode="drop")
    groups = jnp.where(ply.is_played, marked[ply.slots].astype(jnp.int32), jnp.arange(games))
    groups, slots = materialised((groups, slots))
    shares = jnp.concatenate([errors, counted]).T
    total, count = jnp.split(jax.ops.segment_sum(shares, groups, games)[groups].T, 2)

    count = jnp.maximum(count, 1)
    new = old + total / count * (1 - jnp.exp(count * jnp.log1p(-rate)))  # quicker than a power
    pairs = zip((tables.moved, marked), new, strict=True)
    tables = Tables(*(table.at[slots].set(values, mode="drop") for table, values in pairs))
    return tables, Tables(*jnp.where(ply.is_played, new, 0)), jnp.sum(errors**2)
