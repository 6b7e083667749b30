"""Models that give a policy and a value.

`Threats`, `Patterns`, `Contacts`, `Lines`, `Pieces`, `Board` and `ResNet` are our residual networks
as Flax modules. Behind each is an architecture that is written once, and runs under JAX and NumPy.
"""

from typing import TYPE_CHECKING

from boardrl_jax.core.lazy import attributes
from boardrl_jax.networks.built_in.architectures import ARCHITECTURES as ARCHITECTURES
from boardrl_jax.networks.built_in.architectures import build as build
from boardrl_jax.networks.network import Network as Network
from boardrl_jax.networks.network import NetworkConfig as NetworkConfig
from boardrl_jax.networks.network import Params as Params
from boardrl_jax.networks.network import Precision as Precision

if TYPE_CHECKING:
    from boardrl_jax.networks.flax.modules import (
        Board,
        Contacts,
        Lines,
        Patterns,
        Pieces,
        ResNet,
        Threats,
    )

__all__ = ["Board", "Contacts", "Lines", "Patterns", "Pieces", "ResNet", "Threats"]

__getattr__ = attributes(__name__, dict.fromkeys(__all__, f"{__name__}.flax.modules"))
