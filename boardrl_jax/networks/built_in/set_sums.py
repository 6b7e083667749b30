"""Sums over small constant sets, such as the cells of each line, in the way that suits the device.

A product with the sets' matrix multiplies mostly by zero: 98 parts in 100 on a 15x15 board. That
costs a matrix unit little, but a CPU is several times faster if it adds up the members.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.networks.transposes import Multilinear
from games.arrays import materialised


def sum_over(x: jax.Array, sets: np.ndarray) -> jax.Array:
    """`[channels, N, B]` and `[M, N]` of zeros and ones -> `[channels, M, B]`."""
    # The gradient is the sum over the transposed sets. JAX's own would be a scatter.
    return Multilinear(lambda x: _by_device(x, sets), [lambda _, y: _by_device(y, sets.T)])(x)


def _by_device(x: jax.Array, sets: np.ndarray) -> jax.Array:
    return jax.lax.platform_dependent(
        x,
        cpu=lambda x: _add_members(x, sets),
        default=lambda x: jnp.einsum("mn,cnb->cmb", sets.astype(x.dtype), x),
    )


def _add_members(x: jax.Array, sets: np.ndarray) -> jax.Array:
    channels, size, batch = x.shape
    # A smaller set is filled up with others' members, which have the weight 0.
    members = np.argsort(-sets, kind="stable")[:, : int(sets.sum(axis=1).max())]
    weights = np.tile(np.take_along_axis(sets, members, 1), (channels, 1)).astype(x.dtype)
    places = (size * np.arange(channels)[:, None, None] + members).reshape(weights.shape)
    rows = materialised(x).reshape(-1, batch)
    terms = (
        rows.at[place].get(mode="promise_in_bounds") * weight[:, None]
        for place, weight in zip(places.T, weights.T, strict=True)
    )
    return materialised(functools.reduce(jnp.add, terms)).reshape(channels, -1, batch)
