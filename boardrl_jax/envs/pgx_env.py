"""A game behind pgx's interface, where players have ids and the key says which moves first."""

import dataclasses
import functools
import os
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import pgx

from games import svg
from games.game import Game, State


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class PgxState(pgx.State):
    """pgx allows no public fields but its own."""

    _position: State
    _first_player: jax.Array  # the id of the game's player 0
    _game: Game = dataclasses.field(metadata={"static": True})

    @property
    def game_state(self) -> State:
        """The game's own state, or a batch of them, as `model.predict` and the searches take."""
        return self._position

    @property
    def env_id(self) -> str:
        return self._game.spec

    def to_svg(self, *, color_theme: str | None = None, scale: float | None = None) -> str:
        """The game's own picture, which has one theme and size. A batch is drawn side by side."""
        position = jax.device_get(self._position)
        if self.terminated.ndim == 0:
            return self._game.svg(position)
        rows = range(len(self.terminated))
        positions = (jax.tree.map(lambda x, row=row: x[row], position) for row in rows)
        pictures = [(self._game.status(x, self._game.sides), self._game.svg(x)) for x in positions]
        return svg.sheet(self._game.title, pictures)

    def save_svg(self, filename: str | os.PathLike[str], **options: Any) -> None:
        Path(filename).write_text(self.to_svg(**options), encoding="utf-8")


class PgxEnv(pgx.Env):
    """pgx's base class handles illegal moves and finished games."""

    def __init__(self, game: Game) -> None:
        self.game = game

    @property
    def id(self) -> str:
        return self.game.spec

    @property
    def version(self) -> str:
        return "v0"

    @property
    def num_players(self) -> int:
        return 2

    @property
    def num_actions(self) -> int:
        return self.game.num_actions

    # pgx's step is made of `lax.cond`s, which outside `jit` would be compiled at every call.
    @functools.partial(jax.jit, static_argnums=0)
    def step(self, state: PgxState, action: jax.Array, key: jax.Array | None = None) -> PgxState:
        return super().step(state, action, key)

    def observe(self, state: PgxState, player_id: jax.Array | None = None) -> jax.Array:
        if player_id is None:  # Then the other player's view need not be computed.
            return jnp.asarray(self.game.observe(state.game_state))
        return super().observe(state, player_id)

    def _observe(self, state: PgxState, player_id: jax.Array) -> jax.Array:
        views = self.game.observe(state.game_state), self.game.waiting_view(state.game_state)
        return jnp.where(player_id == state.current_player, *views)

    def _init(self, key: jax.Array) -> PgxState:
        first_player = jax.random.bernoulli(key).astype(jnp.int32)
        return self._wrap(self.game.init(), first_player, jnp.int32(0))

    def _step(self, state: PgxState, action: jax.Array, key: jax.Array | None) -> PgxState:
        position = self.game.step(state.game_state, action)
        return self._wrap(position, state._first_player, state._step_count)

    def _wrap(self, position: State, first_player: jax.Array, step_count: jax.Array) -> PgxState:
        game, returns = self.game, self.game.returns(position)
        state = PgxState(
            current_player=first_player ^ jnp.int32(game.player(position)),
            observation=game.observe(position),
            rewards=jnp.where(first_player == 0, returns, returns[::-1]),
            terminated=game.done(position),
            truncated=False,
            legal_action_mask=game.legal_mask(position),
            _step_count=step_count,
            _position=position,
            _first_player=first_player,
            _game=game,
        )
        return jax.tree.map(jnp.asarray, state)
