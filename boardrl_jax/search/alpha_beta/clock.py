"""A time limit for compiled code. A device has no clock, so each look at it asks the host."""

import time
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import io_callback


def countdown(seconds: float) -> Callable[[], jax.Array]:
    """Starts when the compiled code gets here. The function tells whether there is time left."""
    start = _milliseconds()
    return lambda: _milliseconds() - start < round(1000 * seconds)


def _milliseconds() -> jax.Array:
    """It wraps around, which leaves differences right."""

    def read() -> np.uint32:
        return np.uint32(time.monotonic_ns() // 10**6 % 2**32)

    return io_callback(read, jax.ShapeDtypeStruct((), jnp.uint32), ordered=True)
