"""`boardrl engine`."""

import dataclasses
import signal
import sys
from typing import Literal

from tyro.conf import Positional

from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.apps.engines import gomocup, serving, uhp


@dataclasses.dataclass
class Engine:
    protocol: Positional[Literal["uhp", "gomocup"]]
    """Spoken on stdin and stdout."""
    agent: str | None = None
    """Weights, minimax, greedy or random. By default, reference."""
    repetition: bool = False
    """uhp: a position that comes up for the third time is a draw, as it is for nokamute."""
    search: Resources = dataclasses.field(default_factory=Resources)

    def run(self) -> None:
        if self.protocol == "gomocup":
            return serving.serve(gomocup.GomocupEngine(self.agent, self.search))
        engine = uhp.UhpEngine(self.agent, self.search, self.repetition)

        def interrupt(*_: object) -> None:
            """Mzinga's viewer stops a search in this way, and may be a moment late."""
            if not engine.brain.interrupt() and sys.stdin.isatty():
                raise KeyboardInterrupt

        signal.signal(signal.SIGINT, interrupt)
        return serving.serve(engine)
