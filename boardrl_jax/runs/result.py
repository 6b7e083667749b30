"""What training returns."""

import dataclasses
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boardrl_jax.formats.weights import Weights, load
from boardrl_jax.networks import kinds
from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.runs.storage.metrics import Row, read_rows

if TYPE_CHECKING:
    from boardrl_jax.arena import MatchResult


@dataclasses.dataclass(frozen=True)
class RunResult:
    """A trained run. It serves as its folder's path, as an agent in the arena, and for `load`."""

    folder: Path
    """The run folder."""
    iterations: int
    """How many the run has done in all."""
    games: int
    """How many it has played in all."""
    match: "MatchResult | None"
    """The result of the closing match, or None if there was none."""
    is_finished: bool = True
    """False if a callback or a signal stopped the call."""

    @property
    def weights(self) -> Path:
        """The latest `.npz`."""
        return RunFolder(self.folder).latest

    @property
    def metrics(self) -> list[Row]:
        """A dictionary for each iteration."""
        return read_rows(RunFolder(self.folder).metrics)

    @functools.cached_property
    def network(self) -> Any:
        """The Flax module as this call left it, in play mode. A linen module comes bound."""
        return kinds.module_of(self._trained.network, self._trained.params)

    def __fspath__(self) -> str:
        return str(self.folder)

    def __reduce__(self) -> tuple:
        """Pickles the folder alone, since another process may not have the module."""
        return RunResult, (self.folder, self.iterations, self.games, self.match, self.is_finished)

    @functools.cached_property
    def _trained(self) -> Weights:
        return load(self.folder)

    def _weights_for(self, game: Any) -> Weights:
        """The folder's latest, unless only the module at hand can play them."""
        held = vars(self).get("_trained")
        if held and held.stored().reason:
            return held
        return load(self.folder, held.game if held and game is None else game)


def holding(result: RunResult, trained: Weights) -> RunResult:
    vars(result)["_trained"] = trained
    return result


def weights_of(result: RunResult) -> Weights:
    return result._trained
