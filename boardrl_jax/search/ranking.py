"""The best few of a position's actions."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from games.arrays import largest, lookup, materialised

_GROUP = 16  # actions, of which only the best is looked at first


def best_moves(scores: jax.Array, width: int) -> jax.Array:
    """`ranked`, except that with none left out they keep their order."""
    if width == scores.shape[1]:
        return jnp.broadcast_to(jnp.arange(width), scores.shape)
    return ranked(scores, width)


def ranked(scores: jax.Array, width: int) -> jax.Array:
    """The actions `[B, width]` with the best scores, best first.

    Each score becomes an integer with its action in the lowest bits. So scores that differ only
    in those bits count as equal.
    """
    num_actions = scores.shape[1]
    low_bits = np.uint32(2 ** (num_actions - 1).bit_length() - 1)
    bits = jax.lax.bitcast_convert_type(scores.T, jnp.uint32)
    ordered = jnp.where(bits >> 31 == 1, ~bits, bits | np.uint32(2**31))
    keys = (ordered | low_bits) - jnp.arange(num_actions, dtype=jnp.uint32)[:, None]

    def best_actions(keys: jax.Array) -> jax.Array:
        return (~largest(keys, width) & low_bits).astype(jnp.int32)

    if num_actions > 4 * _GROUP * width:
        # The best actions all lie in the groups that have the best maxima.
        groups = -(-num_actions // _GROUP)
        keys = jnp.pad(keys, ((0, groups * _GROUP - num_actions), (0, 0)))
        keys = materialised(keys).reshape(_GROUP, groups, -1)
        maxima = materialised(functools.reduce(jnp.maximum, keys))
        keys = lookup(keys, best_actions(maxima) % groups).reshape(_GROUP * width, -1)
    return best_actions(keys).T


def likeliest(logits: jax.Array, allowed: jax.Array) -> jax.Array:
    """The best allowed action in each row, by one pass: its number rides in the lowest bits."""
    low_bits = np.uint32(2 ** (logits.shape[1] - 1).bit_length() - 1)
    # Near 0 the bits would make a number so small that it is rounded away.
    bits = jax.lax.bitcast_convert_type(jnp.where(abs(logits) < 1e-30, 1e-30, logits), jnp.uint32)
    numbered = (bits & ~low_bits) | jnp.arange(logits.shape[1], dtype=jnp.uint32)
    keys = jnp.where(allowed, jax.lax.bitcast_convert_type(numbered, jnp.float32), -jnp.inf)
    best = jax.lax.bitcast_convert_type(keys.max(axis=1), jnp.uint32)
    return (best & low_bits).astype(jnp.int32)
