"""`boardrl engine`."""

import dataclasses
import os
import signal
import sys
from pathlib import Path
from typing import Literal

from tyro.conf import Positional

from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.apps.engines import gomocup, serving, uhp
from boardrl_jax.runs import signals


@dataclasses.dataclass
class Engine:
    protocol: Positional[Literal["uhp", "gomocup"]]
    """Spoken on stdin and stdout."""
    agent: str | None = None
    """Weights, minimax, greedy or random. By default $BOARDRL_AGENT, or else reference."""
    repetition: bool = False
    """uhp: a position that comes up for the third time is a draw, as it is for nokamute."""
    search: Resources = dataclasses.field(default_factory=Resources)

    def run(self) -> None:
        agent = self.agent or _weights_beside_program() or os.environ.get("BOARDRL_AGENT") or None
        if self.protocol == "gomocup":
            return serving.serve(gomocup.GomocupEngine(agent, self.search))
        engine = uhp.UhpEngine(agent, self.search, self.repetition)

        def interrupt(*_: object) -> None:
            """Mzinga's viewer stops a search in this way, and may be a moment late."""
            if not engine.brain.interrupt() and sys.stdin.isatty():
                raise KeyboardInterrupt

        with signals.handled_by(interrupt, (signal.SIGINT,)):
            return serving.serve(engine)


def _weights_beside_program() -> str | None:
    """Piskvork passes no arguments, so `pbrain-mine.exe` plays a `pbrain-mine.npz` beside it."""
    program = Path(sys.argv[0])
    wanted = program.name.lower().removesuffix(".exe") + ".npz"
    if not wanted.startswith("pbrain-"):
        return None
    return next(
        (str(x) for x in sorted(program.parent.glob("*")) if x.name.lower() == wanted), None
    )
