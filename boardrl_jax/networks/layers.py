"""Layers for NumPy and JAX arrays alike. Channels come last."""

import numpy as np

from boardrl_jax.networks.network import Layer, Params
from games.arrays import Array, namespace

# Output layers start small, so that an untrained network has no opinions.
OUTPUT_GAIN = 0.05


def relu(x: Array) -> Array:
    xp = namespace(x)
    # `maximum` is the quicker in NumPy, but the gradient of `where` is one select.
    return np.maximum(x, 0) if xp is np else xp.where(x > 0, x, 0)


def dense(params: Params, name: str, x: Array) -> Array:
    product = x.reshape(-1, x.shape[-1]) @ params[f"{name}/w"]
    return product.reshape(*x.shape[:-1], -1) + params[f"{name}/b"]


def conv(params: Params, name: str, x: Array) -> Array:
    """A 3x3 convolution of `[B, rows, cols, channels]` that keeps the board's size."""
    kernel = params[f"{name}/w"]
    if namespace(x, kernel) is np:
        product = _patches(x) @ kernel.reshape(-1, kernel.shape[-1])
        product = product.reshape(*x.shape[:-1], -1)
    else:
        from boardrl_jax.networks.convolution import convolve

        product = convolve(x, kernel)
    return product + params[f"{name}/b"]


def _patches(x: np.ndarray) -> np.ndarray:
    """`[B * rows * cols, 9 * channels]`: each cell's neighbourhood, in one copy."""
    count, rows, cols, channels = x.shape
    padded = np.zeros((count, rows + 2, cols + 2, channels), x.dtype)
    padded[:, 1:-1, 1:-1] = x
    shape, strides = (count, rows, cols, 3, 3, channels), padded.strides[:3] + padded.strides[1:]
    return np.ndarray(shape, x.dtype, padded, strides=strides).reshape(-1, 9 * channels)


def pool(x: Array, axis: int | tuple[int, ...]) -> Array:
    """Each channel's mean and maximum: a summary that fits any board size."""
    xp = namespace(x)
    return xp.concatenate([xp.mean(x, axis=axis), xp.max(x, axis=axis)], axis=-1)


def as_image(observation: Array) -> Array:
    """Any observation as float32[rows, cols, planes]."""
    planes = observation.astype(np.float32)
    if planes.ndim < 2:
        return planes.reshape(1, 1, -1)
    return planes.reshape(*planes.shape[:2], -1)


def value_layers(inputs: int) -> dict[str, Layer]:
    return {"value_hidden": Layer((inputs, 64)), "value": Layer((64, 1), OUTPUT_GAIN)}


def value_head(params: Params, summary: Array) -> Array:
    hidden = relu(dense(params, "value_hidden", summary))
    return namespace(hidden).tanh(dense(params, "value", hidden))[:, 0]
