"""What a search may use, and how that is shared out."""

import dataclasses
import importlib.util
from typing import Literal

from boardrl_jax.core.settings import require_range
from boardrl_jax.search.config import USUAL_TREE_BYTES

MB = 2**20
MOST_CORES = 16

_HELPER = 700 * MB  # the most that one takes, without its tree
_LEAST_TREE = 16 * MB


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
    def numpy_tree_bytes(self) -> int:
        if not self.memory:
            return USUAL_TREE_BYTES
        left = self.memory * MB - (_HELPER + self.tree_bytes) * self.has_helper
        return min(left * 7 // 8, USUAL_TREE_BYTES)  # The rest is for a round's leaves.


NUMPY_ALONE = Resources("numpy")
