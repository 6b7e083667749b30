"""A convolution whose gradient stays fast inside a loop on CPU.

Within `lax.scan`, XLA's CPU backend runs a convolution's own gradient tens of times slower than
outside it. There, both its gradients are spelt as forward convolutions.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.networks.transposes import Multilinear
from games.arrays import materialised

_MOST_TAPS = 81  # More products than this would take too long to compile.


def general(
    lhs: jax.Array,
    rhs: jax.Array,
    window_strides: Sequence[int],
    padding: str | Sequence[tuple[int, int]],
    lhs_dilation: Sequence[int] | None = None,
    rhs_dilation: Sequence[int] | None = None,
    dimension_numbers: Any = None,
    feature_group_count: int = 1,
    **options: Any,
) -> jax.Array:
    """Takes the place of `lax.conv_general_dilated`."""
    layout = jax.lax.conv_dimension_numbers(lhs.shape, rhs.shape, dimension_numbers)
    (batch, channels, *board), (outputs, inputs, *taps), (out_batch, out_channels, *out) = layout
    x, kernel = lhs.transpose(batch, *board, channels), rhs.transpose(*taps, inputs, outputs)
    spread, dilation = (tuple(d or [1] * len(board)) for d in (lhs_dilation, rhs_dilation))
    if isinstance(padding, str):
        reach = _dilated(kernel.shape[:-2], dilation).tolist()
        padding = jax.lax.padtype_to_pads(x.shape[1:-1], reach, window_strides, padding)
    plan = _Convolution(
        tuple(window_strides), tuple(padding), spread, dilation, feature_group_count, options
    )
    return plan(x, kernel).transpose(*np.argsort([out_batch, *out, out_channels]))


def convolve(x: jax.Array, kernel: jax.Array) -> jax.Array:
    """Of `[B, rows, cols, channels]`, keeping the board's size."""
    return general(x, kernel, (1, 1), "SAME", dimension_numbers=("NHWC", "HWIO", "NHWC"))


@dataclasses.dataclass(frozen=True)
class _Convolution:
    """Of `[B, *board, channels]` with a kernel `[*taps, inputs, outputs]`."""

    strides: tuple[int, ...]
    padding: tuple[tuple[int, int], ...]
    spread: tuple[int, ...]  # the dilation of the input
    dilation: tuple[int, ...]  # and that of the kernel
    groups: int
    options: dict[str, Any]

    def __call__(self, x: jax.Array, kernel: jax.Array) -> jax.Array:
        if math.prod(kernel.shape[:-2]) > _MOST_TAPS or self.options.get("preferred_element_type"):
            return self.native(x, kernel)
        transposes = (
            functools.partial(
                jax.lax.platform_dependent,
                cpu=on_cpu,
                default=functools.partial(self._native_gradient, operand),
            )
            for operand, on_cpu in enumerate((self._for_input, self._for_kernel))
        )
        return Multilinear(self.native, tuple(transposes))(x, kernel)

    def native(self, x: jax.Array, kernel: jax.Array) -> jax.Array:
        last = x.ndim - 1
        image, taps = (0, last, *range(1, last)), (last, last - 1, *range(last - 1))
        layout = jax.lax.ConvDimensionNumbers(image, taps, image)
        geometry = self.strides, self.padding, self.spread, self.dilation
        return jax.lax.conv_general_dilated(
            x, kernel, *geometry, layout, self.groups, **self.options
        )

    def _native_gradient(
        self, operand: int, x: jax.Array, kernel: jax.Array, cotangent: jax.Array
    ) -> jax.Array:
        along = (lambda x: self.native(x, kernel), lambda kernel: self.native(x, kernel))[operand]
        return jax.linear_transpose(along, (x, kernel)[operand])(cotangent)[0]

    def _for_input(self, x: jax.Array, kernel: jax.Array, cotangent: jax.Array) -> jax.Array:
        *taps, inputs, _ = kernel.shape
        by_group = jnp.flip(kernel, range(len(taps))).reshape(*taps, inputs, self.groups, -1)
        reverse = by_group.swapaxes(-1, -3).reshape(*taps, -1, self.groups * inputs)
        low = np.array(self.padding)[:, 0]
        before = _dilated(taps, self.dilation) - 1 - low
        sizes = _dilated(x.shape[1:-1], self.spread), _dilated(cotangent.shape[1:-1], self.strides)
        padding = tuple(zip(before.tolist(), (sizes[0] - sizes[1] + low).tolist(), strict=True))
        back = dataclasses.replace(self, strides=self.spread, spread=self.strides, padding=padding)
        return back.native(cotangent, reverse)

    def _for_kernel(self, x: jax.Array, kernel: jax.Array, cotangent: jax.Array) -> jax.Array:
        """Slides the cotangent over the input, with the batch in the place of the channels."""
        if self.groups > 1:
            return self._for_grouped_kernel(x, kernel, cotangent)
        across = dataclasses.replace(self, strides=self.dilation, dilation=self.strides)
        swapped = x.swapaxes(0, -1), jnp.moveaxis(cotangent, 0, -2)
        gradient = jnp.moveaxis(across.native(*map(materialised, swapped)), 0, -2)
        return gradient[tuple(map(slice, kernel.shape))]  # A stride may leave room for more taps.

    def _for_grouped_kernel(
        self, x: jax.Array, kernel: jax.Array, cotangent: jax.Array
    ) -> jax.Array:
        edges = ((*pair, gap - 1) for pair, gap in zip(self.padding, self.spread, strict=True))
        padded = materialised(
            jax.lax.pad(x, jnp.zeros((), x.dtype), [(0, 0, 0), *edges, (0, 0, 0)])
        )
        outputs = cotangent.reshape(-1, self.groups, cotangent.shape[-1] // self.groups)
        extent = _dilated(cotangent.shape[1:-1], self.strides)

        def for_tap(tap: tuple[int, ...]) -> jax.Array:
            first = np.multiply(tap, self.dilation)
            ends = (0, *first, 0), (len(x), *(first + extent), x.shape[-1])
            seen = jax.lax.slice(padded, *ends, (1, *self.strides, 1))
            return jnp.einsum("ngi,ngo->igo", seen.reshape(*outputs.shape[:2], -1), outputs)

        return jnp.stack([*map(for_tap, np.ndindex(kernel.shape[:-2]))]).reshape(kernel.shape)


def _dilated(sizes: Sequence[int], gaps: Sequence[int]) -> np.ndarray:
    return (np.array(sizes) - 1) * gaps + 1
