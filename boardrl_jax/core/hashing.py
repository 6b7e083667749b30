"""Arrays as 32-bit words, and a hash of those, for NumPy and JAX alike."""

import numpy as np

from games.arrays import Array, namespace


def mix(x: Array) -> Array:
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):  # MurmurHash3's last step
        x = (x ^ (x >> shift)) * np.uint32(factor)
    return x ^ (x >> 16)


def as_words(field: Array) -> Array:
    """A batch of anything as uint32[B, words], with nothing lost."""
    if _is_key(field):
        import jax

        field = jax.random.key_data(field)
    if not namespace(field).issubdtype(field.dtype, np.integer) and field.dtype != bool:
        field = field.astype(np.float32).view(np.uint32)
    return field.astype(np.uint32).reshape(len(field), -1)


def from_words(words: Array, like: Array) -> Array:
    """Undoes `as_words`, under JAX."""
    import jax

    if _is_key(like):
        data = from_words(words, jax.random.key_data(like))
        return jax.random.wrap_key_data(data, impl=jax.random.key_impl(like))
    if jax.numpy.issubdtype(like.dtype, np.floating):
        words = words.view(np.float32)
    return words.astype(like.dtype).reshape(len(words), *like.shape[1:])


def _is_key(array: Array) -> bool:
    """JAX's random keys alone have a dtype that is not NumPy's."""
    return not isinstance(array.dtype, np.dtype)
