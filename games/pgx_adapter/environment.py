"""A pgx environment, as compiled functions of our states."""

import functools
from typing import Any, NamedTuple

from games.arrays import Array
from games.game import Outcome
from games.pgx_adapter.symmetries import SYMMETRIES


class State(NamedTuple):
    pgx: Any  # pgx's state, without the observation, which would fill trees and replay
    player: Array
    outcome: Array


class Environment:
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

        def transform(state: State, symmetry: Array) -> State:
            return state._replace(pgx=SYMMETRIES[id].transform(state.pgx, symmetry))

        with jax.ensure_compile_time_eval():
            self.start = jax.device_get(adapt(start))
        self.play = jax.jit(play)
        self.observe = jax.jit(lambda state: env.observe(state.pgx).astype(jnp.float32))
        self.transform = jax.jit(transform)


environment = functools.cache(Environment)
