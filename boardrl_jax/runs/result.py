"""What `train.run` returns."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from boardrl_jax.runs.folder import RunFolder
from boardrl_jax.runs.metrics import Row, read_rows

if TYPE_CHECKING:
    from boardrl_jax.arena import MatchResult


@dataclasses.dataclass(frozen=True)
class RunResult:
    """It serves as its folder's path: as an agent in the arena, or for `inference.load`."""

    folder: Path
    iterations: int
    games: int
    match: "MatchResult | None"  # the closing one

    @property
    def weights(self) -> Path:
        """The latest `.npz`."""
        return RunFolder(self.folder).latest

    @property
    def metrics(self) -> list[Row]:
        """A dictionary for each iteration."""
        return read_rows(RunFolder(self.folder).metrics)

    def __fspath__(self) -> str:
        return str(self.folder)
