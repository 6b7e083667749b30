"""A 3x3 convolution whose gradient stays fast inside a loop on CPU.

Within `lax.scan`, XLA's CPU backend runs a convolution's own gradient tens of times slower than
outside it. There, the gradient is spelt as a forward convolution and nine matrix products.
"""

import jax
import jax.numpy as jnp

_Pair = tuple[jax.Array, jax.Array]


def native(x: jax.Array, kernel: jax.Array) -> jax.Array:
    layout = ("NHWC", "HWIO", "NHWC")
    return jax.lax.conv_general_dilated(x, kernel, (1, 1), "SAME", dimension_numbers=layout)


def _native_gradients(x: jax.Array, kernel: jax.Array, cotangent: jax.Array) -> _Pair:
    return jax.vjp(native, x, kernel)[1](cotangent)


def _cpu_gradients(x: jax.Array, kernel: jax.Array, cotangent: jax.Array) -> _Pair:
    outputs = cotangent.reshape(-1, cotangent.shape[-1])
    taps = [shifted.reshape(-1, x.shape[-1]).T @ outputs for shifted in _neighbours(x)]
    reversed_kernel = kernel[::-1, ::-1].swapaxes(2, 3)
    return native(cotangent, reversed_kernel), jnp.stack(taps).reshape(kernel.shape)


def _neighbours(x: jax.Array) -> list[jax.Array]:
    """The nine shifts of a batch of boards, in a 3x3 kernel's order."""
    _, rows, cols, _ = x.shape
    padded = jnp.pad(x, ((0, 0), (1, 1), (1, 1), (0, 0)))
    return [padded[:, i : i + rows, j : j + cols] for i in range(3) for j in range(3)]


def _backward(saved: _Pair, cotangent: jax.Array) -> _Pair:
    return jax.lax.platform_dependent(
        *saved, cotangent, cpu=_cpu_gradients, default=_native_gradients
    )


convolve = jax.custom_vjp(native)
convolve.defvjp(lambda x, kernel: (native(x, kernel), (x, kernel)), _backward)
