"""The settings that all learners of a neural network share."""

import dataclasses
from typing import Literal, Self

from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.schedule import ScheduleConfig
from boardrl_jax.networks import NetworkConfig, Precision


@dataclasses.dataclass(frozen=True)
class NetworkLearning:
    network: NetworkConfig = dataclasses.field(default_factory=NetworkConfig)
    precision: Precision = "float32"
    """Of the network's arithmetic. Parameters, the optimiser and exports are always float32."""
    batch_size: int = 128
    """Positions in each update."""
    updates: int = 24
    """Updates in an iteration."""
    augment: bool = True
    """Turn each sampled position by a random symmetry, unless the network has them built in."""
    optimizer: Literal["adam", "muon"] = "adam"
    """Muon makes each kernel's step orthogonal, and leaves the other parameters to Adam."""
    learning_rate: float = 3e-3
    """The optimiser's step size."""
    schedule: ScheduleConfig = dataclasses.field(default_factory=ScheduleConfig)
    gradient_clip: float = 5.0
    """A gradient with a greater norm is scaled down to this one before it is used."""
    averaging: float = 0.99
    """Exported weights are a running mean that decays by this each update. 0 exports the last."""

    def __post_init__(self) -> None:
        require_range("batch_size", self.batch_size, 1, 2**30)
        require_range("updates", self.updates, 1, 2**30)
        require_range("learning_rate", self.learning_rate, 1e-12)
        require_range("gradient_clip", self.gradient_clip, 1e-6)
        require_range("averaging", self.averaging, 0, 0.99999)

    @property
    def fixed(self) -> tuple[str, ...]:
        """The settings that shape the stored state, so that a run cannot change them."""
        return self.network.fixed

    def batch_share(self, devices: int) -> int:
        """Each device's part of a batch, rounded up."""
        return -(-self.batch_size // devices)

    def with_network(self, network: NetworkConfig) -> Self:
        return dataclasses.replace(self, network=network)
