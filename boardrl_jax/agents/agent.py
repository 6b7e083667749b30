"""What every agent has."""

import abc
import dataclasses
from typing import ClassVar

import jax
import jax.numpy as jnp

from games.game import Game, State

STATIC = {"static": True}


@dataclasses.dataclass(frozen=True)
class Agent(abc.ABC):
    game: Game = dataclasses.field(metadata=STATIC)

    # Whether it takes a batch's positions in turn, so that padding a batch would cost time.
    is_sequential: ClassVar[bool] = False

    @property
    def reads_clock(self) -> bool:
        """Whether it calls the host as it thinks, which only one device can do in order."""
        return False

    @abc.abstractmethod
    def act(self, key: jax.Array, states: State) -> jax.Array:
        """An action `[B]` for each of a batch of unfinished positions. It can be jitted."""

    def act_where(self, key: jax.Array, states: State, wanted: jax.Array) -> jax.Array:
        """`act`, with any actions at all in the rows that are not wanted."""
        if not self.is_sequential:
            return self.act(key, states)

        def move(key: jax.Array, state: State, is_wanted: jax.Array) -> jax.Array:
            alone = jax.tree.map(lambda x: x[None], state)
            return jax.lax.cond(is_wanted, lambda: self.act(key, alone)[0], lambda: jnp.int32(0))

        keys = jax.random.split(key, len(wanted))
        return jax.lax.map(lambda row: move(*row), (keys, states, wanted))
