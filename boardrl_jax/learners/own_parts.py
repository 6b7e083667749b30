"""What a user hands to a learner as objects, because no flag can spell them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp

from boardrl_jax.core.rollouts import initial_states
from games import Game, InputError
from games.game import State


class Batch(NamedTuple):
    """One device's share of an update, as an extra loss sees it."""

    states: State
    policy: jax.Array  # [B, num_actions]: the target. For DQN, 1 on the move that was played
    value: jax.Array  # [B]: the target, for the mover. For DQN, that of the move's Q
    has_value: jax.Array  # [B]: false where there is no such target, as in an unfinished game
    final_states: State  # how each position's game ended, turned as the position is
    plies_left: jax.Array  # [B]: from the position to there
    has_ending: jax.Array  # [B]: false where those two are not known, and mean nothing

    @staticmethod
    def without_endings(states: State, policy: jax.Array, value: jax.Array) -> "Batch":
        yes = jnp.ones(len(value), bool)
        return Batch(states, policy, value, yes, states, jnp.zeros(len(value), jnp.int32), ~yes)


# (module, batch) -> a loss, or that and scalars to log by their names.
ExtraLoss: TypeAlias = Callable[[Any, Batch], jax.Array | tuple[jax.Array, Mapping[str, Any]]]


class OwnParts(NamedTuple):
    network: Any = None  # a Flax module, a function that makes one, or a weights file's network
    optimizer: Any = None  # an optax.GradientTransformation
    learning_rate: Callable[[jax.Array], Any] | None = None  # an optax.Schedule
    extra_loss: ExtraLoss | None = None

    def call_extra_loss(self, module: Any, batch: Batch) -> Any:
        assert self.extra_loss
        try:
            return self.extra_loss(module, batch)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".strip().splitlines()[0]
            raise InputError(
                f"extra_loss fails with {cause}\nIt can call its module directly, a linen one too, "
                "on inputs such as jax.vmap(game.features)(batch.states)."
            ) from error


NO_PARTS = OwnParts()


def blank_batch(game: Game, size: int = 2) -> Batch:
    policy = jnp.full((size, game.num_actions), 1 / game.num_actions)
    return Batch.without_endings(initial_states(game, size), policy, jnp.zeros(size))
