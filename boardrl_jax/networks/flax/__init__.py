"""Any Flax module as a `Network`.

A module is taken apart once, here. The loop and the checkpoints see only plain arrays by path.
"""

from boardrl_jax.networks.flax.network import FlaxNetwork
from boardrl_jax.networks.flax.trial import is_module

__all__ = ["FlaxNetwork", "is_module"]
