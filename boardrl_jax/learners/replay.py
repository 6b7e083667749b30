"""A replay buffer on the device: one ring of time steps for each of the games played at once.

Every array is `[games, steps, ...]`. So the buffer shards with the games, and the steps that
follow a sample are its neighbours, however many iterations later they were played.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.indexing import take
from games import InputError


class Replay(NamedTuple):
    steps: Any  # a pytree of `[games, capacity, ...]`
    added: jax.Array  # time steps so far, including those overwritten

    @property
    def num_games(self) -> int:
        return jax.tree.leaves(self.steps)[0].shape[0]

    @property
    def capacity(self) -> int:
        return jax.tree.leaves(self.steps)[0].shape[1]

    @property
    def filled(self) -> jax.Array:
        return jnp.minimum(self.added, self.capacity)


class Sample(NamedTuple):
    games: jax.Array
    times: jax.Array  # counted from the first step ever added


def steps_for(positions: int, games: int) -> int:
    """Gives the length of each game's ring in a buffer of that many positions."""
    return -(-positions // games)


def require_batch(positions: int, batch_size: int) -> None:
    if positions < batch_size:
        raise InputError(
            f"a buffer of {positions} positions never fills a batch of {batch_size}: "
            "raise --buffer-size or lower --batch-size."
        )


def require_steps(positions: int, games: int, steps: int) -> None:
    if steps_for(positions, games) < steps:
        raise InputError(
            f"a buffer of {positions} would drop positions before they are learnt: "
            f"raise --buffer-size to {steps * games} or lower --parallel-games."
        )


def empty(step: Any, capacity: int) -> Replay:
    """Makes a buffer for `capacity` steps like `step`, a pytree of `[games, ...]`."""
    rings = jax.tree.map(lambda x: jnp.zeros((x.shape[0], capacity, *x.shape[1:]), x.dtype), step)
    return Replay(rings, jnp.int32(0))


@jax.named_scope("replay")
def add(replay: Replay, step: Any) -> Replay:
    """Adds one step of every game, in place when the buffer is donated or carried by a loop."""

    def put(ring: jax.Array, values: jax.Array) -> jax.Array:
        return jax.lax.dynamic_update_index_in_dim(ring, values, replay.added % replay.capacity, 1)

    return Replay(jax.tree.map(put, replay.steps, step), replay.added + 1)


def enlarged(replay: Replay, capacity: int) -> Replay:
    """Puts the same steps in longer rings, with the oldest first."""
    slots = (replay.added - replay.filled + jnp.arange(replay.capacity)) % replay.capacity

    def longer(ring: jax.Array) -> jax.Array:
        spare = [(0, 0), (0, capacity - replay.capacity), *[(0, 0)] * (ring.ndim - 2)]
        return jnp.pad(ring[:, slots], spare)

    return Replay(jax.tree.map(longer, replay.steps), replay.filled)


def sample(replay: Replay, key: jax.Array, size: int, followers: int = 0) -> Sample:
    """Draws uniformly, with replacement, from the steps that have this many after them."""
    game_key, time_key = jax.random.split(key)
    games = jax.random.randint(game_key, (size,), 0, replay.num_games)
    oldest, end = replay.added - replay.filled, replay.added - followers
    return Sample(games, jax.random.randint(time_key, (size,), oldest, end))


def read(replay: Replay, drawn: Sample) -> Any:
    return jax.tree.map(lambda x: x[drawn.games, drawn.times % replay.capacity], replay.steps)


def steps_ahead(replay: Replay, drawn: Sample) -> jax.Array:
    """Says how long after each sample each place of its ring is filled, as `[size, capacity]`."""
    return (jnp.arange(replay.capacity) - drawn.times[:, None]) % replay.capacity


def read_onwards(replay: Replay, drawn: Sample, length: int) -> tuple[Any, jax.Array]:
    """Reads the `[size, length]` steps from each sample on, and says which have been played."""
    times = drawn.times[:, None] + jnp.arange(length)
    slots = times % replay.capacity
    steps = jax.tree.map(lambda ring: take(ring, slots, rows=drawn.games), replay.steps)
    return steps, times < replay.added
