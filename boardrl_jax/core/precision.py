"""Products of float32 arrays that really are float32."""

import contextlib


def full_precision() -> contextlib.AbstractContextManager:
    """Keeps products from being rounded to bfloat16 or TF32, unless the user has chosen that.

    Products of bfloat16 arrays cost no more under it.
    """
    import jax

    chosen = jax.config.jax_default_matmul_precision  # type: ignore[attr-defined,unused-ignore]
    return jax.default_matmul_precision(chosen or "highest")
