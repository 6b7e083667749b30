"""Layers for NumPy and JAX arrays alike. Channels come last, unless noted."""

import functools

import numpy as np

from boardrl_jax.networks.built_in.layered import Layer
from boardrl_jax.networks.network import Params
from games.arrays import Array, materialised, namespace

# Output layers start small, so that an untrained network has no opinions.
OUTPUT_GAIN = 0.05
_LEAK = 0.1


def project(x: Array, kernel: Array) -> Array:
    return (x.reshape(-1, x.shape[-1]) @ kernel).reshape(*x.shape[:-1], -1)


def dense(params: Params, name: str, x: Array) -> Array:
    y = project(x, params[f"{name}/w"])
    y += params[f"{name}/b"]  # in place under NumPy, as are the other sums that are spelt so
    return y


def dense_first(params: Params, name: str, x: Array) -> Array:
    """`dense` on `[channels, N, B]`. With few channels, a CPU is much faster this way round."""
    return project_first(x, params[f"{name}/w"]) + params[f"{name}/b"][:, None, None]


def conv(params: Params, name: str, x: Array) -> Array:
    """A 3x3 convolution of `[B, rows, cols, channels]` that keeps the board's size."""
    return convolve(x, params[f"{name}/w"]) + params[f"{name}/b"]


# These are spelt for JAX, and again for NumPy, which has a better way.


@functools.singledispatch
def relu(x: Array) -> Array:
    # Unlike `maximum`, this has a gradient that is one select.
    return namespace(x).where(x <= 0, 0, x)


@functools.singledispatch
def leaky(x: Array) -> Array:
    """A `relu` with a slope below 0. With no normalisation, most plain hidden units soon die."""
    return relu(x) * (1 - _LEAK) + x * _LEAK


@functools.singledispatch
def mean_of_nodes(x: Array) -> Array:
    """`[B, N, channels]` -> `[B, channels]`."""
    return x.mean(axis=1)


@functools.singledispatch
def convolve(x: Array, kernel: Array) -> Array:
    from boardrl_jax.networks import convolution

    return convolution.convolve(x, kernel)


@functools.singledispatch
def project_first(x: Array, kernel: Array) -> Array:
    import jax

    # A CPU is faster with the reshapes. On a TPU each of them is a copy.
    return jax.lax.platform_dependent(
        x,
        kernel,
        tpu=lambda x, kernel: jax.numpy.tensordot(kernel.T, x, 1),
        default=flat_project_first,
    )


@functools.singledispatch
def sum_over(x: Array, sets: np.ndarray) -> Array:
    """`[channels, N, B]` and `[M, N]` of zeros and ones -> `[channels, M, B]`."""
    from boardrl_jax.networks.built_in import set_sums

    return set_sums.sum_over(x, sets)


@functools.singledispatch
def spread(values: Array, index: Array, length: int) -> Array:
    """`[B, length]`: zeros, with `values` `[B, N]` at the distinct places `index` `[B, N]`."""
    from boardrl_jax.core import indexing

    return indexing.spread(values, index.astype(np.int32), length)


@spread.register
def _numpy_spread(values: np.ndarray, index: Array, length: int) -> np.ndarray:
    result = np.zeros((len(values), length), values.dtype)
    np.put_along_axis(result, index.astype(np.intp), values, axis=1)
    return result


@project_first.register(np.ndarray)
def flat_project_first(x: Array, kernel: Array) -> Array:
    # Left to the product, the transposition would send it to a slower routine.
    return (materialised(kernel.T) @ x.reshape(len(x), -1)).reshape(-1, *x.shape[1:])


@sum_over.register(np.ndarray)
def sum_by_product(x: Array, sets: np.ndarray) -> Array:
    return project(x.swapaxes(1, 2), sets.T).swapaxes(1, 2)


@relu.register
def _numpy_relu(x: np.ndarray) -> np.ndarray:
    return x.clip(0, np.inf)  # `maximum` with a scalar takes twice as long.


@mean_of_nodes.register
def _numpy_mean_of_nodes(x: np.ndarray) -> np.ndarray:
    return np.full(x.shape[1], 1 / x.shape[1], x.dtype) @ x


@leaky.register
def _numpy_leaky(x: np.ndarray) -> np.ndarray:
    leaked = x * _LEAK
    return np.maximum(x, leaked, out=leaked)


@convolve.register
def _numpy_convolve(x: np.ndarray, kernel: Array) -> Array:
    """One product, with a view of each cell's neighbourhood."""
    count, rows, cols, channels = x.shape
    padded = np.zeros((count, rows + 2, cols + 2, channels), x.dtype)
    padded[:, 1:-1, 1:-1] = x
    shape, strides = (count, rows, cols, 3, 3, channels), padded.strides[:3] + padded.strides[1:]
    patches = np.ndarray(shape, x.dtype, padded, strides=strides).reshape(-1, 9 * channels)
    return (patches @ kernel.reshape(9 * channels, -1)).reshape(count, rows, cols, -1)


def as_image(observation: Array) -> Array:
    """Any observation as float32[rows, cols, planes]."""
    planes = observation.astype(np.float32)
    if planes.ndim < 2:
        return planes.reshape(1, 1, -1)
    return planes.reshape(*planes.shape[:2], -1)


def value_layers(inputs: int) -> dict[str, Layer]:
    return {"value_hidden": Layer((inputs, 64)), "value": Layer((64, 1), OUTPUT_GAIN)}


def value_head(params: Params, summary: Array, is_leaky: bool = False) -> Array:
    hidden = (leaky if is_leaky else relu)(dense(params, "value_hidden", summary))
    return namespace(hidden).tanh(dense(params, "value", hidden))[:, 0]
