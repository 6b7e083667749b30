"""Any game as an environment for other people's learners. Each loads only what it needs."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import games
from boardrl_jax.core.extras import require
from games.arrays import Array, choose
from games.game import Game, State

if TYPE_CHECKING:
    from boardrl_jax.envs.pettingzoo_env import PettingZooEnv
    from boardrl_jax.envs.pgx_env import PgxEnv

__all__ = ["auto_reset", "pettingzoo", "pgx"]


def auto_reset(game: Game | str) -> Callable[[State, Array], tuple[State, Array, Array]]:
    """`step(state, action) -> (state, returns, done)` for one state, under NumPy or JAX.

    After the move that ends a game, `returns` and `done` are that game's, and the state is the
    start of the next.
    """
    rules = games.make(game)

    def step(state: State, action: Array) -> tuple[State, Array, Array]:
        after = rules.step(state, action)
        done = rules.done(after)
        return choose(done, rules.init, after), rules.returns(after), done

    return step


def pgx(game: Game | str) -> "PgxEnv":
    """A `pgx.Env`. The `game_state` of its states is the game's own, which models take."""
    require("envs.pgx", "pgx", "pgx")
    from boardrl_jax.envs.pgx_env import PgxEnv

    return PgxEnv(games.make(game))


def pettingzoo(game: Game | str, render_mode: str | None = None) -> "PettingZooEnv":
    """A PettingZoo `AECEnv` with action masks, on NumPy alone. It renders as `ansi` or `human`."""
    require("envs.pettingzoo", "pettingzoo", "pettingzoo")
    from boardrl_jax.envs.pettingzoo_env import PettingZooEnv

    return PettingZooEnv(games.make(game), render_mode)
