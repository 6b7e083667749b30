"""pgx's deterministic two-player games of perfect information. They need JAX."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from games.arrays import Array
from games.errors import InputError, unknown
from games.game import Game, Outcome

IDS = (
    "animal_shogi",
    "chess",
    "connect_four",
    "gardner_chess",
    "go_9x9",
    "go_19x19",
    "hex",
    "othello",
    "shogi",
    "tic_tac_toe",
)


class State(NamedTuple):
    pgx: Any  # pgx's state, without the observation, which would fill trees and replay
    player: Array
    outcome: Array


@dataclasses.dataclass(frozen=True)
class Pgx(Game):
    """A pgx game. Moves are written as pgx's action numbers."""

    id: str

    def __post_init__(self) -> None:
        try:
            import pgx
        except ImportError:
            raise InputError(f"pgx:{self.id} needs pgx. Install it: pip install pgx") from None
        if self.id in IDS:
            return
        if self.id in pgx.available_envs():
            raise InputError(
                f"pgx:{self.id} is not a deterministic two-player game of perfect information. "
                f"These are: {', '.join(IDS)}."
            )
        raise unknown("pgx game", self.id, IDS)

    @property
    def name(self) -> str:
        return f"pgx:{self.id}"

    @property
    def options(self) -> dict[str, Any]:
        return {}

    def init(self) -> State:
        return _environment(self.id).start

    def play(self, state: State, action: Array) -> State:
        return _environment(self.id).play(state, action)

    def legal_mask(self, state: State) -> Array:
        return state.pgx.legal_action_mask & ~self.done(state)

    def observe(self, state: State) -> Array:
        return _environment(self.id).observe(state)

    def render(self, state: State) -> str:
        """Shows in each cell the first of pgx's observation planes that is set, in base 36."""
        planes = np.asarray(self.observe(state))[..., :36] > 0
        planes &= ~planes.all(axis=(0, 1))  # A constant plane marks no piece.
        rows = (
            " ".join(np.base_repr(cell.argmax(), 36) if cell.any() else "." for cell in row)
            for row in planes
        )
        return "\n".join([*rows, self.status(state)])

    def svg(self, state: State) -> str:
        import jax

        return jax.device_put(state.pgx).to_svg()


class _Environment:
    def __init__(self, id: str) -> None:
        import jax
        import jax.numpy as jnp
        import pgx

        with jax.ensure_compile_time_eval():  # A game's first use may be inside a trace.
            env = pgx.make(id)
            # The key only decides which of pgx's player numbers moves first.
            start = jax.jit(env.init)(jax.random.key(0))
            first, blank = int(start.current_player), jax.device_get(start.observation)

        def adapt(inner: Any) -> State:
            reward = inner.rewards[first]
            outcome = jnp.select(
                [reward > 0, reward < 0, inner.terminated | inner.truncated],
                [Outcome.FIRST_WINS.value, Outcome.SECOND_WINS.value, Outcome.DRAW.value],
            )
            player = (inner.current_player != first).astype(jnp.int8)
            return State(inner.replace(observation=None), player, outcome.astype(jnp.int8))

        def play(state: State, action: Array) -> State:
            return adapt(env.step(state.pgx.replace(observation=blank), jnp.int32(action)))

        with jax.ensure_compile_time_eval():
            self.start = jax.device_get(adapt(start))
        self.play = jax.jit(play)
        self.observe = jax.jit(lambda state: env.observe(state.pgx).astype(jnp.float32))


_environment = functools.cache(_Environment)
