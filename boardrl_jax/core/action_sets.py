"""Masks packed into 32-bit words, in which the n-th legal action is quick to find."""

from typing import NamedTuple

import jax
import jax.numpy as jnp


class ActionSets(NamedTuple):
    """Sets as W words, with action `bit * W + word` in a bit, so that packing is vector work."""

    words: jax.Array  # uint32[..., W]
    ends: jax.Array  # int32[..., W]: the actions in this word and those before it

    @staticmethod
    def of(masks: jax.Array) -> "ActionSets":
        *batch, num_actions = masks.shape
        bits = min(32, num_actions)
        padded = jnp.pad(masks, [(0, 0)] * len(batch) + [(0, -num_actions % bits)])
        values = 1 << jnp.arange(bits, dtype=jnp.uint32)[:, None]
        words = jnp.sum(jnp.where(padded.reshape(*batch, bits, -1), values, 0), axis=-2)
        return ActionSets(words, jnp.cumsum(_count(words), axis=-1))

    @property
    def size(self) -> jax.Array:
        return self.ends[..., -1]

    def nth(self, rank: jax.Array) -> jax.Array:
        """The action with this many before it, in an order of the set's own; 0 past its end."""
        counts, before = _count(self.words), self.ends <= rank[..., None]
        holds_it = ~before & (self.ends - counts <= rank[..., None])
        word = jnp.sum(jnp.where(holds_it, self.words, 0), axis=-1)
        within = rank - jnp.sum(jnp.where(before, counts, 0), axis=-1)
        action = nth_bit(word, within) * self.words.shape[-1] + jnp.sum(before, axis=-1)
        return jnp.where(rank < self.size, action, 0)


def nth_bit(words: jax.Array, rank: jax.Array) -> jax.Array:
    """The place of the set bit that has this many below it."""
    bit = jnp.zeros_like(words)
    for half in (16, 8, 4, 2, 1):
        bit += jnp.where(_count(words << (32 - half - bit)) <= rank, half, 0).astype(bit.dtype)
    return bit.astype(jnp.int32)


def _count(words: jax.Array) -> jax.Array:
    return jax.lax.population_count(words).astype(jnp.int32)
