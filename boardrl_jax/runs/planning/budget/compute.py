"""How much compute the devices give. The unit is a minute on one core of a Zen 3."""

import functools
import time

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core import devices
from boardrl_jax.runs import hosts

_FLOPS_OF_A_CORE = 76e9  # at this very work
_CHANNELS, _LAYERS, _TRIES = 64, 8, 25
# The vectors that a device has in a layer during self-play.
_CPU_ROWS, _ACCELERATOR_ROWS = 2**11, 2**15


def cores() -> float:
    """Measures how many such cores the devices of all the hosts are worth."""
    return sum(hosts.gather(_local_cores()))


@functools.cache
def _local_cores() -> float:
    """Times layers as narrow as ours, which are far from an accelerator's peak rate."""
    local = jax.local_devices()
    rows = len(local) * (_CPU_ROWS if jax.default_backend() == "cpu" else _ACCELERATOR_ROWS)
    mesh = devices.data_mesh(len(local), local)
    arrays = jax.device_put(
        (np.ones((rows, _CHANNELS), np.float32), np.eye(_CHANNELS, dtype=np.float32)),
        devices.shardings(mesh, (devices.SPLIT, devices.COPIED)),
    )

    @jax.jit
    def layers(x: jax.Array, kernel: jax.Array) -> jax.Array:
        return functools.reduce(lambda x, _: jnp.maximum(x @ kernel, 0), range(_LAYERS), x)

    def seconds() -> float:
        began = time.perf_counter()
        layers(*arrays).block_until_ready()
        return time.perf_counter() - began

    flops = 2 * rows * _CHANNELS**2 * _LAYERS
    return flops / min(seconds() for _ in range(_TRIES)) / _FLOPS_OF_A_CORE
