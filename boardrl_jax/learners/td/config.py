"""The tabular learner's settings."""

import dataclasses
from typing import Self

from boardrl_jax.core.settings import require_range
from boardrl_jax.networks import NetworkConfig


@dataclasses.dataclass(frozen=True)
class TDConfig:
    """Tabular TD."""

    parallel_games: int = 2048
    """Games that are played with the same table, and then learnt from together."""
    rounds: int = 100
    """Such batches of games in an iteration."""
    learning_rate: float = 0.1
    """Share of the way that one game moves a value towards the next position's."""
    epsilon: float = 0.1
    """Share of moves that are random."""
    fold: bool = True
    """Let a position and its symmetric images share one value."""

    def __post_init__(self) -> None:
        require_range("parallel_games", self.parallel_games, 1, 2**20)
        require_range("rounds", self.rounds, 1, (2**31 - 1) // self.parallel_games)
        require_range("learning_rate", self.learning_rate, 1e-6, 1)
        require_range("epsilon", self.epsilon, 0, 1)

    @property
    def fixed(self) -> tuple[str, ...]:
        return ("fold",)

    @property
    def network(self) -> NetworkConfig:
        return NetworkConfig("folded_table" if self.fold else "table")

    def with_network(self, network: NetworkConfig) -> Self:
        return dataclasses.replace(self, fold=network.kind == "folded_table")
