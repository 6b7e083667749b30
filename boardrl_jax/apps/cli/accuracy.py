"""`boardrl accuracy`."""

import dataclasses
import json
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.apps.cli import progress


@dataclasses.dataclass
class Accuracy:
    agent: Annotated[Positional[str], arg(metavar="AGENT")]
    """An agent spec, as for arena."""
    game: str
    """tictactoe or tictactoe:size=4."""
    sample: int | None = None
    """Take only this many positions, at random. 4x4 has 9 million, too many for a deep search."""
    seed: int = 0
    """Seeds the agent and the sample."""
    json: bool = False
    """Print the result as one JSON object."""

    def run(self) -> None:
        from boardrl_jax import arena

        with progress.bar("Asking", 1) as advance:
            result = arena.accuracy(
                self.game, self.agent, seed=self.seed, sample=self.sample, on_progress=advance
            )
        print(json.dumps(dataclasses.asdict(result)) if self.json else f"{self.agent} {result}")
