"""Keys whose random numbers cost a few multiplications each, and next to nothing to compile.

JAX's own generator takes longer over a position's thousands of actions than the network does, and
on a CPU each of its uses is a loop to compile. This one hashes a counter, which is plenty for the
noise within one iteration.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.random import define_prng_impl

from boardrl_jax.core.hashing import mix

_SPLIT, _FOLD = np.uint32(0x9E3779B9), np.uint32(0x7F4A7C15)  # They keep the three uses apart.


def quick_key(key: jax.Array) -> jax.Array:
    """For one of JAX's usual keys, which is then used up."""
    return jax.random.wrap_key_data(jax.random.key_data(key)[:2], impl=_HASH)


def _hashed(key: jax.Array, counters: jax.Array) -> jax.Array:
    return mix(mix(counters + key[0]) ^ key[1])


def _counters(shape: tuple[int, ...]) -> jax.Array:
    return jnp.arange(math.prod(shape), dtype=jnp.uint32).reshape(shape)


def _bits(key: jax.Array, width: int, shape: tuple[int, ...]) -> jax.Array:
    if width == 64:
        return jax.lax.bitcast_convert_type(_hashed(key, _counters((*shape, 2))), jnp.uint64)
    return _hashed(key, _counters(shape)).astype(f"uint{width}")


_HASH = define_prng_impl(
    key_shape=(2,),
    seed=lambda seed: mix(seed.astype(jnp.uint32) + _counters((2,))),
    split=lambda key, shape: _hashed(key ^ _SPLIT, _counters((*shape, 2))),
    fold_in=lambda key, data: mix(mix(data + (key ^ _FOLD)) ^ key[::-1]),
    random_bits=_bits,
    name="boardrl_hash",
    tag="hash",
)
