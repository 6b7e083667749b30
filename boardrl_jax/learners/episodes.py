"""Many games in progress for a learner of Q, by self-play or against an opponent.

A game that ends starts again at once. Against an opponent, the learner then changes seats.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax import agents
from boardrl_jax.agents import Agent, compiled
from boardrl_jax.core.devices import DATA
from boardrl_jax.core.indexing import take
from boardrl_jax.core.rollouts import initial_states, where_rows
from games.game import Game, State

# (state, action, after) -> the mover's reward, for one game.
Reward = Callable[[State, jax.Array, State], jax.Array]
Counts = dict[str, jax.Array]


class GamesInProgress(NamedTuple):
    states: State
    plies: jax.Array
    seat: jax.Array  # the learner's. In self-play, the statistics are the first player's
    earned: jax.Array  # [games, 2]: that seat's rewards so far, and the other's


class Turn(NamedTuple):
    """From a move of the learner's to its next."""

    reward: jax.Array
    opponent_reward: jax.Array  # 0 in self-play, where the next move is the learner's too
    ended: jax.Array


def new_games(game: Game, count: int) -> GamesInProgress:
    zeros = jnp.zeros(count, jnp.int32)
    return GamesInProgress(initial_states(game, count), zeros, zeros, jnp.zeros((count, 2)))


def opponent(game: Game, spec: str) -> Agent | None:
    """Makes the agent of a spec, or gives None for self-play."""
    if spec.strip().lower() == "self":
        return None
    (agent := agents.make(game, spec)).require_batched()
    return agent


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
        self, key: jax.Array, ongoing: GamesInProgress, actions: jax.Array
    ) -> tuple[GamesInProgress, Turn, Counts]:
        """Makes the learner's moves, and then the opponent's until the learner is to move again."""
        opponent = self.opponent
        seat = self._player(ongoing) if opponent else jnp.zeros_like(ongoing.seat)
        everywhere = jnp.ones(len(actions), bool)
        ongoing, reward, ended, counts = self._move(
            ongoing._replace(seat=seat), actions, everywhere
        )
        turn = Turn(reward, jnp.zeros_like(reward), ended)
        if opponent is None:
            return ongoing, turn, counts

        def is_waiting(ongoing: GamesInProgress) -> jax.Array:
            return self._player(ongoing) != ongoing.seat

        def reply(carry: tuple) -> tuple:
            key, ongoing, turn, counts = carry
            key, act_key = jax.random.split(key)
            actions = compiled.act_where(opponent, act_key, ongoing.states, is_waiting(ongoing))
            ongoing, reward, ended, more = self._move(ongoing, actions, is_waiting(ongoing))
            # The opening move of the next game is no part of this turn.
            against = turn.opponent_reward + jnp.where(turn.ended, 0, reward)
            turn = Turn(turn.reward, against, turn.ended | ended)
            return key, ongoing, turn, jax.tree.map(jnp.add, counts, more)

        start = (key, ongoing, turn, counts)
        return jax.lax.while_loop(lambda carry: jnp.any(is_waiting(carry[1])), reply, start)[1:]

    def _move(
        self, ongoing: GamesInProgress, actions: jax.Array, moving: jax.Array
    ) -> tuple[GamesInProgress, jax.Array, jax.Array, Counts]:
        game, states = self.game, ongoing.states
        after = jax.vmap(game.step)(states, actions)
        reward = jnp.where(moving, jax.vmap(self.reward)(states, actions, after), 0)
        ended = moving & jax.vmap(game.done)(after)
        is_own = self._player(ongoing) == ongoing.seat
        earned = ongoing.earned + reward[:, None] * jnp.stack([is_own, ~is_own], axis=-1)
        moved = GamesInProgress(after, ongoing.plies + 1, ongoing.seat, earned)

        legal = take(jax.vmap(game.legal_mask)(states), actions)
        counts = self._endings(moved, ended) | {"illegal_moves": moving & ~legal}
        if milestones := game.advice.milestones:
            for name, turn in jax.vmap(milestones)(states, after).items():
                turn *= moving & (is_own | (self.opponent is None))
                counts |= {f"{name}/sum": turn, f"{name}/count": turn > 0}

        fresh = new_games(game, len(actions))
        if self.opponent:
            fresh = fresh._replace(seat=1 - ongoing.seat)
        ongoing = where_rows(ended, fresh, where_rows(moving, moved, ongoing))
        return ongoing, reward, ended, jax.tree.map(jnp.sum, counts)

    def _endings(self, ongoing: GamesInProgress, ended: jax.Array) -> Counts:
        first = jax.vmap(self.game.returns)(ongoing.states)[:, 0] * ended
        own = jnp.where(ongoing.seat == 0, first, -first)
        return {
            "games": ended,
            "wins": own > 0,
            "losses": own < 0,
            "draws": ended & (first == 0),
            "first_wins": first > 0,
            "second_wins": first < 0,
            "move_limits": ended & jax.vmap(self.game.is_at_cap)(ongoing.states),
            "game_length/sum": ended * ongoing.plies,
            "game_length/count": ended,
            "reward/sum": ended * ongoing.earned[:, 0],
            "reward/count": ended,
            "opponent_reward/sum": ended * ongoing.earned[:, 1],
            "opponent_reward/count": ended,
        }

    def _player(self, ongoing: GamesInProgress) -> jax.Array:
        return jax.vmap(self.game.player)(ongoing.states).astype(jnp.int32)


def statistics(counts: Counts) -> dict[str, jax.Array]:
    """Totals over an iteration's turns and all devices. A sum and a count become their mean."""
    totals = jax.lax.psum(jax.tree.map(jnp.sum, counts), DATA)
    for name in [name.removesuffix("/sum") for name in totals if name.endswith("/sum")]:
        totals[name] = totals.pop(f"{name}/sum") / jnp.maximum(totals.pop(f"{name}/count"), 1)
    return totals
