"""Layers for NumPy and JAX arrays alike. Channels come last."""

import numpy as np

from boardrl_jax.networks.network import Layer, Params
from games.arrays import Array, namespace

# Output layers start small, so that an untrained network has no opinions.
OUTPUT_GAIN = 0.05


def relu(x: Array) -> Array:
    # Unlike `maximum`, this has a gradient that is one select.
    return namespace(x).where(x > 0, x, 0)


def dense(params: Params, name: str, x: Array) -> Array:
    product = x.reshape(-1, x.shape[-1]) @ params[f"{name}/w"]
    return product.reshape(*x.shape[:-1], -1) + params[f"{name}/b"]


def conv(params: Params, name: str, x: Array) -> Array:
    """A 3x3 convolution of `[B, rows, cols, channels]` that keeps the board's size."""
    kernel = params[f"{name}/w"]
    if namespace(x, kernel) is np:
        product = np.concatenate(neighbours(x), axis=-1) @ kernel.reshape(-1, kernel.shape[-1])
    else:
        from boardrl_jax.networks.convolution import convolve

        product = convolve(x, kernel)
    return product + params[f"{name}/b"]


def neighbours(x: Array) -> list[Array]:
    """The nine shifts of a batch of boards, in a 3x3 kernel's order."""
    _, rows, cols, _ = x.shape
    padded = namespace(x).pad(x, ((0, 0), (1, 1), (1, 1), (0, 0)))
    return [padded[:, i : i + rows, j : j + cols] for i in range(3) for j in range(3)]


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
