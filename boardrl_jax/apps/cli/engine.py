"""`boardrl engine`."""

import dataclasses
from typing import Literal

from tyro.conf import Positional

from boardrl_jax.apps.engines import gomocup, serving, uhp


@dataclasses.dataclass
class Engine:
    protocol: Positional[Literal["uhp", "gomocup"]]
    """Spoken on stdin and stdout."""
    agent: str | None = None
    """Weights, minimax, greedy or random. By default, reference."""

    def run(self) -> None:
        engine = uhp.UhpEngine if self.protocol == "uhp" else gomocup.GomocupEngine
        serving.serve(engine(self.agent))
