"""All of imitation's settings. Each is a flag, and a preset changes some of the defaults."""

import dataclasses
from typing import Annotated, Literal

from boardrl_jax.core.settings import Count, NonNegative, Range, Share, require_ranges
from boardrl_jax.learners.schedule import ScheduleConfig
from boardrl_jax.networks import NetworkConfig, Precision


@dataclasses.dataclass(frozen=True)
class ImitationConfig:
    """Imitation."""

    network: NetworkConfig = dataclasses.field(default_factory=NetworkConfig)
    precision: Precision = "float32"
    """Of the network's arithmetic. Parameters, the optimiser and exports are always float32."""

    # Targets

    data: tuple[str, ...] = ()
    """Datasets from boardrl selfplay, record files, or folders of either."""
    held_out: Annotated[float, Range(0, 0.9)] = 0.05
    """Share of the games that are never learnt from, to measure the loss and the accuracy."""
    search_share: Share = 0.5
    """Share of a dataset's search value in the value target. The rest is the game's result."""
    augment: bool = True
    """Turn each sampled position by a random symmetry, unless the network has them built in."""

    # Update

    updates: Count = 24
    """Updates in an iteration."""
    batch_size: Count = 128
    """Positions in each update."""
    value_weight: NonNegative = 1.0
    """Weight of the value loss against the policy loss."""
    l2: NonNegative = 1e-5
    """Weight of the squared parameters in the loss."""
    optimizer: Literal["adam", "muon"] = "adam"
    """Muon makes each kernel's step orthogonal, and leaves the other parameters to Adam."""
    learning_rate: Annotated[float, Range(1e-12)] = 3e-3
    """The optimiser's step size."""
    schedule: ScheduleConfig = dataclasses.field(default_factory=ScheduleConfig)
    gradient_clip: Annotated[float, Range(1e-6)] = 5.0
    """A gradient with a greater norm is scaled down to this one before it is used."""
    averaging: Annotated[float, Range(0, 0.99999)] = 0.99
    """Exported weights are a running mean that decays by this each update. 0 exports the last."""

    def __post_init__(self) -> None:
        require_ranges(self)

    @property
    def fixed(self) -> tuple[str, ...]:
        return self.network.fixed

    def with_network(self, network: NetworkConfig) -> "ImitationConfig":
        return dataclasses.replace(self, network=network)
