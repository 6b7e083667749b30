"""Imitation's settings."""

import dataclasses

from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.network_learning import NetworkLearning
from boardrl_jax.learners.policy_value import LossWeights


@dataclasses.dataclass(frozen=True)
class ImitationConfig(LossWeights, NetworkLearning):
    """Imitation."""

    data: tuple[str, ...] = ()
    """Datasets from boardrl selfplay, record files, or folders of either."""
    held_out: float = 0.05
    """Share of the games that are never learnt from, to measure the loss and the accuracy."""
    search_share: float = 0.5
    """Share of a dataset's search value in the value target. The rest is the game's result."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_weights()
        require_range("held_out", self.held_out, 0, 0.9)
        require_range("search_share", self.search_share, 0, 1)
