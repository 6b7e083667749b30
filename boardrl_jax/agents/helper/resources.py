"""What a search may use, and how that is shared out."""

import dataclasses
import importlib.util
from typing import Literal

from boardrl_jax.core.settings import require_range
from boardrl_jax.search.config import MAX_SIMULATIONS, USUAL_TREE_BYTES

MB = 2**20
MOST_CORES = 16

# Upper bounds, in bytes: of a helper without its tree, and of a simulation in NumPy with one kept.
_HELPER, _NUMPY_SIMULATION = 700 * MB, 16 * 2**10
_LEAST_TREE, _FEWEST_SIMULATIONS = 16 * MB, 100


@dataclasses.dataclass(frozen=True)
class Resources:
    """What the search of trained weights may use."""

    backend: Literal["cpu", "accelerator", "numpy"] = "cpu"
    """Where the compiled search runs. With numpy, or cpu and no JAX, there is none."""
    cores: int = 1
    """CPU cores for the compiled search."""
    memory: int = 0
    """The most megabytes for the search, with JAX's own. With 0, only its tree has a limit."""

    def __post_init__(self) -> None:
        require_range("--search.cores", self.cores, 1, MOST_CORES)
        require_range("--search.memory", self.memory, 0)

    @property
    def has_helper(self) -> bool:
        return not self.obstacle

    @property
    def obstacle(self) -> str:
        """Why there can be no compiled search, in words that follow its name."""
        if self.backend == "numpy":
            return "is turned off"
        if self.tree_bytes < self.cores * _LEAST_TREE:
            return f"does not fit in {self.memory} MB"
        return "" if importlib.util.find_spec("jax") else "needs JAX, which is not installed"

    @property
    def tree_bytes(self) -> int:
        """The compiled search's. An eighth of what the helper leaves is for NumPy's."""
        if not self.memory:
            return self.cores * USUAL_TREE_BYTES
        return min((self.memory * MB - _HELPER) * 7 // 8, self.cores * USUAL_TREE_BYTES)

    @property
    def numpy_simulations(self) -> int:
        if not self.memory:
            return MAX_SIMULATIONS
        left = self.memory * MB - (_HELPER + self.tree_bytes) * self.has_helper
        return max(left // _NUMPY_SIMULATION, _FEWEST_SIMULATIONS)


NUMPY_ALONE = Resources("numpy")
