"""Products of float32 arrays that really are float32."""

import contextlib


def full_precision() -> contextlib.AbstractContextManager:
    """Else a TPU rounds their factors to bfloat16, and a GPU to TF32. A user's choice stands.

    Products of bfloat16 arrays cost no more under it.
    """
    import jax

    chosen = jax.config.jax_default_matmul_precision  # type: ignore[attr-defined,unused-ignore]
    return jax.default_matmul_precision(chosen or "highest")
