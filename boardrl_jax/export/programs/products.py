"""Matrix products and convolutions, which are most of a program's work."""

import math
from typing import Any

import numpy as np

from boardrl_jax.export.programs.array_type import ArrayType, Ints
from boardrl_jax.export.programs.limits import require
from games.arrays import Array


def matmul_type(a: ArrayType, b: ArrayType) -> ArrayType:
    """Two matrices, or two stacks of as many."""
    require(a.dtype == b.dtype == "float32", "it is for float32")
    require(a.rank == b.rank and a.rank in (2, 3), "it is for matrices")
    require(a.shape[:-2] == b.shape[:-2] and a.shape[-1] == b.shape[-2], "its shapes do not fit")
    return a.resized(a.rank - 1, b.shape[-1])


def matmul(xp: Any, a: Array, b: Array) -> Array:
    if b.ndim == 3 and len(b) == 1:  # One product serves the whole batch.
        return (a.reshape(-1, a.shape[-1]) @ b[0]).reshape(*a.shape[:-1], b.shape[-1])
    return a @ b


def convolve_type(
    x: ArrayType,
    kernel: ArrayType,
    *,
    strides: Ints,
    dilations: Ints,
    before: Ints,
    after: Ints,
    groups: int,
) -> ArrayType:
    """`[images, *places, channels]` and `[*taps, channels / groups, outputs]`."""
    require(x.dtype == kernel.dtype == "float32", "it is for float32")
    require(x.rank == kernel.rank and 3 <= x.rank <= 5, "it is for one to three dimensions")
    (images, *places, channels), (*taps, inputs, outputs) = x.shape, kernel.shape
    require(channels == groups * inputs and outputs % groups == 0, "its channels do not fit")
    require(all(margin >= 0 for margin in before + after), "its padding is negative")
    padded = [sum(parts) for parts in zip(places, before, after, strict=True)]
    sizes = []
    for size, count, stride, dilation in zip(padded, taps, strides, dilations, strict=True):
        require(0 < stride <= size and 0 < dilation <= size, "its steps are out of range")
        sizes.append((size - (count - 1) * dilation - 1) // stride + 1)
    # NumPy writes out the padded images, and then each place's neighbourhood.
    ArrayType((images, *padded, channels), x.dtype).checked()
    ArrayType((images, *sizes, *taps, channels), x.dtype).checked()
    return ArrayType((images, *sizes, outputs), x.dtype)


def convolve(
    xp: Any,
    x: Array,
    kernel: Array,
    *,
    strides: Ints,
    dilations: Ints,
    before: Ints,
    after: Ints,
    groups: int,
) -> Array:
    images, (kernel,) = x.reshape(-1, *x.shape[2:]), kernel
    result: Array
    if xp is np:
        padded = _padded(images, before, after)
        result = _grouped_product(_patches(padded, kernel.shape[:-2], strides, dilations), kernel)
    else:
        from boardrl_jax.networks import convolution

        places = "DHW"[-len(strides) :]
        result = convolution.general(
            images,
            kernel,
            strides,
            tuple(zip(before, after, strict=True)),
            rhs_dilation=dilations,
            dimension_numbers=(f"N{places}C", f"{places}IO", f"N{places}C"),
            feature_group_count=groups,
        )
    return result.reshape(*x.shape[:2], *result.shape[1:])


def multiplications(operation: str, operands: list[ArrayType], result: ArrayType) -> int:
    if operation == "matmul":
        return result.size * operands[0].shape[-1]
    return result.size * math.prod(operands[1].shape[:-1]) if operation == "convolve" else 0


def scratch(operation: str, operands: list[ArrayType], result: ArrayType, **attributes: Any) -> int:
    """The numbers that a step writes on the way to its result."""
    if operation != "convolve":
        return 0
    (images, *places, channels), taps = operands[0].shape, operands[1].shape[:-2]
    padded = map(sum, zip(places, attributes["before"], attributes["after"], strict=True))
    return images * channels * (math.prod(padded) + math.prod((*result.shape[1:-1], *taps)))


def _padded(images: np.ndarray, before: Ints, after: Ints) -> np.ndarray:
    """Several times faster than `np.pad` on a small board."""
    count, *places, channels = images.shape
    sizes = map(sum, zip(places, before, after, strict=True))
    padded = np.zeros((count, *sizes, channels), images.dtype)
    inside = (slice(start, start + size) for start, size in zip(before, places, strict=True))
    padded[:, *inside] = images
    return padded


def _patches(images: np.ndarray, taps: Ints, strides: Ints, dilations: Ints) -> np.ndarray:
    """A view `[images, *places, *taps, channels]`. NumPy checks that it stays in the buffer."""
    sizes, between_places, between_taps = [], [], []
    for axis, (count, stride, dilation) in enumerate(zip(taps, strides, dilations, strict=True), 1):
        sizes.append((images.shape[axis] - (count - 1) * dilation - 1) // stride + 1)
        between_places.append(images.strides[axis] * stride)
        between_taps.append(images.strides[axis] * dilation)
    shape = (len(images), *sizes, *taps, images.shape[-1])
    steps = (images.strides[0], *between_places, *between_taps, images.strides[-1])
    return np.ndarray(shape, images.dtype, images, strides=steps)


def _grouped_product(patches: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    *taps, inputs, outputs = kernel.shape
    groups, depth = patches.shape[-1] // inputs, math.prod(taps) * inputs
    if groups == 1:
        result = patches.reshape(-1, depth) @ kernel.reshape(depth, outputs)
    else:
        split = patches.reshape(*patches.shape[:-1], groups, inputs)
        rows = np.moveaxis(split, -2, 0).reshape(groups, -1, depth)
        result = (rows @ kernel.reshape(depth, groups, -1).swapaxes(0, 1)).swapaxes(0, 1)
    return result.reshape(*patches.shape[: 1 + len(taps)], outputs)
