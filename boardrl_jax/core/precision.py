"""Products of float32 arrays that really are float32."""

import contextlib


def full_precision() -> contextlib.AbstractContextManager:
    """Else a TPU rounds their factors to bfloat16, and a GPU to TF32. A user's choice stands.

    Products of bfloat16 arrays cost no more under it.
    """
    import jax

    return jax.default_matmul_precision(jax.config.jax_default_matmul_precision or "highest")
