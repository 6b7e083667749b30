"""Tactics for a game that offers none, by trying every move and every reply.

With a handful of actions that costs less than a small network does.
"""

import jax
import jax.numpy as jnp

from games.game import Game, State, Tactics

FEW_ACTIONS, MOST_ACTIONS = 10, 100  # for which it pays, and for which it is allowed


def tactics(game: Game, state: State) -> Tactics:
    """Keeps the moves that win at once, or else those that leave the opponent no such move."""

    def after_each_move(state: State) -> State:
        return jax.vmap(game.play, (None, 0))(state, jnp.arange(game.num_actions))

    def results(states: State) -> jax.Array:
        return jax.vmap(game.returns)(states)[:, game.player(state)]

    def allows_a_win(child: State) -> jax.Array:
        is_theirs = game.player(child) != game.player(state)
        return is_theirs & jnp.any(game.legal_mask(child) & (results(after_each_move(child)) < 0))

    legal, children = game.legal_mask(state), after_each_move(state)
    wins = legal & (results(children) > 0)
    safe = legal & (results(children) >= 0) & ~jax.vmap(allows_a_win)(children)
    can_win, must_lose = wins.any(), ~safe.any()
    return Tactics(
        moves=jnp.where(can_win, wins, jnp.where(must_lose, legal, safe)),
        proven=can_win | must_lose,
        value=can_win.astype(jnp.float32) - must_lose,
    )
