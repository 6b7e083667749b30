"""Looks ahead in replay to how each drawn position's game went on, and where it ended."""

import jax
import jax.numpy as jnp

from boardrl_jax.learners import replay
from boardrl_jax.learners.alphazero.loss import Ending
from boardrl_jax.learners.replay import Replay, Sample
from games.game import Game, State

NO_ACTION = -1  # in a step from a checkpoint that did not store it
_SOON = 4  # plies


def final(game: Game, buffer: Replay, drawn: Sample) -> Ending:
    """Finds the finished positions. A game that was left as a proven draw has none."""
    steps, has_ended = _steps_to_the_last(buffer, drawn)
    last = replay.read(buffer, drawn._replace(times=drawn.times + steps))
    states = jax.vmap(game.step)(last.state, last.action)
    is_known = has_ended & (last.action != NO_ACTION) & jax.vmap(game.done)(states)
    return Ending(states, (steps + 1) * is_known, is_known)


def last_turn(game: Game, buffer: Replay, drawn: Sample) -> Ending:
    """Finds the mover's last turn in each game: its ending, as that same player sees it."""
    most, has_ended = _steps_to_the_last(buffer, drawn)
    return Ending(*_own_turn(game, buffer, drawn, most), has_ended)


def soon(game: Game, buffer: Replay, drawn: Sample) -> State:
    """Finds the mover's turn a few plies on, or an earlier one if its game has got no further."""
    to_the_last, has_ended = _steps_to_the_last(buffer, drawn)
    played = jnp.where(has_ended, to_the_last, buffer.added - 1 - drawn.times)
    return _own_turn(game, buffer, drawn, jnp.minimum(played, _SOON))[0]


def _own_turn(
    game: Game, buffer: Replay, drawn: Sample, most: jax.Array
) -> tuple[State, jax.Array]:
    """Gives the mover's latest position within `most` steps, and the steps to it."""
    ahead = replay.steps_ahead(buffer, drawn)
    players = jax.vmap(jax.vmap(game.player))(buffer.steps.state)[drawn.games]
    mover = jax.vmap(game.player)(replay.read(buffer, drawn).state)
    steps = jnp.where((players == mover[:, None]) & (ahead <= most[:, None]), ahead, 0).max(axis=1)
    return replay.read(buffer, drawn._replace(times=drawn.times + steps)).state, steps


def _steps_to_the_last(buffer: Replay, drawn: Sample) -> tuple[jax.Array, jax.Array]:
    """Counts the steps to each game's last move, or gives 0 and False if that is yet to come."""
    ahead = replay.steps_ahead(buffer, drawn)
    is_an_end = buffer.steps.ended[drawn.games] & (drawn.times[:, None] + ahead < buffer.added)
    steps = jnp.where(is_an_end, ahead, buffer.capacity).min(axis=1)
    return steps % buffer.capacity, steps < buffer.capacity
