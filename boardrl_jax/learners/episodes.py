"""Many games in progress for a learner of Q, by self-play or against an opponent.

A game that ends starts again at once. Against an opponent, the learner then changes seats.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax import agents
from boardrl_jax.agents import Agent
from boardrl_jax.devices import DATA
from boardrl_jax.indexing import take
from boardrl_jax.rollouts import initial_states, where_rows
from games.game import Game, State

# (state, action, after) -> the mover's reward, for one game.
Reward = Callable[[State, jax.Array, State], jax.Array]
Counts = dict[str, jax.Array]


class Table(NamedTuple):
    states: State
    plies: jax.Array
    seat: jax.Array  # the learner's. In self-play, the statistics are the first player's
    earned: jax.Array  # [games, 2]: that seat's rewards so far, and the other's


class Turn(NamedTuple):
    """From a move of the learner's to its next."""

    reward: jax.Array
    opponent_reward: jax.Array  # 0 in self-play, where the next move is the learner's too
    ended: jax.Array


def new_table(game: Game, count: int) -> Table:
    zeros = jnp.zeros(count, jnp.int32)
    return Table(initial_states(game, count), zeros, zeros, jnp.zeros((count, 2)))


def opponent(game: Game, spec: str) -> Agent | None:
    """None for self-play."""
    return None if spec.strip().lower() == "self" else agents.make(game, spec)


def result(game: Game) -> Reward:
    def reward(state: State, _: jax.Array, after: State) -> jax.Array:
        first, second = game.returns(after)
        return jnp.where(game.player(state) == 0, first, second)

    return reward


@dataclasses.dataclass(frozen=True)
class Episodes:
    game: Game
    reward: Reward
    opponent: Agent | None

    def advance(
        self, key: jax.Array, table: Table, actions: jax.Array
    ) -> tuple[Table, Turn, Counts]:
        """Makes the learner's moves, and then the opponent's until the learner is to move again."""
        opponent = self.opponent
        seat = self._player(table) if opponent else jnp.zeros_like(table.seat)
        everywhere = jnp.ones(len(actions), bool)
        table, reward, ended, counts = self._move(table._replace(seat=seat), actions, everywhere)
        turn = Turn(reward, jnp.zeros_like(reward), ended)
        if opponent is None:
            return table, turn, counts

        def is_waiting(table: Table) -> jax.Array:
            return self._player(table) != table.seat

        def reply(carry: tuple) -> tuple:
            key, table, turn, counts = carry
            key, act_key = jax.random.split(key)
            actions = opponent.act_where(act_key, table.states, is_waiting(table))
            table, reward, ended, more = self._move(table, actions, is_waiting(table))
            # The opening move of the next game is no part of this turn.
            against = turn.opponent_reward + jnp.where(turn.ended, 0, reward)
            turn = Turn(turn.reward, against, turn.ended | ended)
            return key, table, turn, jax.tree.map(jnp.add, counts, more)

        start = (key, table, turn, counts)
        return jax.lax.while_loop(lambda carry: jnp.any(is_waiting(carry[1])), reply, start)[1:]

    def _move(
        self, table: Table, actions: jax.Array, moving: jax.Array
    ) -> tuple[Table, jax.Array, jax.Array, Counts]:
        game, states = self.game, table.states
        after = jax.vmap(game.step)(states, actions)
        reward = jnp.where(moving, jax.vmap(self.reward)(states, actions, after), 0)
        ended = moving & jax.vmap(game.done)(after)
        is_own = self._player(table) == table.seat
        earned = table.earned + reward[:, None] * jnp.stack([is_own, ~is_own], axis=-1)
        moved = Table(after, table.plies + 1, table.seat, earned)

        legal = take(jax.vmap(game.legal_mask)(states), actions)
        counts = self._endings(moved, ended) | {"illegal_moves": moving & ~legal}
        if milestones := game.advice.milestones:
            for name, turn in jax.vmap(milestones)(states, after).items():
                turn *= moving & (is_own | (self.opponent is None))
                counts |= {f"{name}/sum": turn, f"{name}/count": turn > 0}

        fresh = new_table(game, len(actions))
        if self.opponent:
            fresh = fresh._replace(seat=1 - table.seat)
        table = where_rows(ended, fresh, where_rows(moving, moved, table))
        return table, reward, ended, jax.tree.map(jnp.sum, counts)

    def _endings(self, table: Table, ended: jax.Array) -> Counts:
        first = jax.vmap(self.game.returns)(table.states)[:, 0] * ended
        own = jnp.where(table.seat == 0, first, -first)
        return {
            "games": ended,
            "wins": own > 0,
            "losses": own < 0,
            "draws": ended & (first == 0),
            "first_wins": first > 0,
            "second_wins": first < 0,
            "move_limits": ended & jax.vmap(self.game.is_at_cap)(table.states),
            "game_length/sum": ended * table.plies,
            "game_length/count": ended,
            "reward/sum": ended * table.earned[:, 0],
            "reward/count": ended,
            "opponent_reward/sum": ended * table.earned[:, 1],
            "opponent_reward/count": ended,
        }

    def _player(self, table: Table) -> jax.Array:
        return jax.vmap(self.game.player)(table.states).astype(jnp.int32)


def statistics(counts: Counts) -> dict[str, jax.Array]:
    """Totals over an iteration's turns and all devices. A sum and a count become their mean."""
    totals = jax.lax.psum(jax.tree.map(jnp.sum, counts), DATA)
    for name in [name.removesuffix("/sum") for name in totals if name.endswith("/sum")]:
        totals[name] = totals.pop(f"{name}/sum") / jnp.maximum(totals.pop(f"{name}/count"), 1)
    return totals
