"""`boardrl serve`."""

import dataclasses
import threading
import webbrowser
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.core import extras
from boardrl_jax.core.settings import require_range, require_seed


@dataclasses.dataclass
class Serve:
    agents: Annotated[Positional[tuple[str, ...]], arg(metavar="AGENT")] = ()
    """More opponents, such as your weights. Each is offered wherever its network fits."""
    game: str | None = None
    """The game to start with. By default, that of the first weights."""
    port: int = 8765
    """On 127.0.0.1. With 0, any free one."""
    seed: int | None = None
    """Seeds the agents' choice among equal moves."""
    open: bool = False
    """Open the page in your browser."""
    search: Resources = dataclasses.field(default_factory=Resources)

    def run(self) -> None:
        require_range("--port", self.port, 0, 65535)
        require_seed(self.seed or 0)
        extras.require("the board in the browser", "web", "flask")
        from boardrl_jax.apps.web import app, menu

        offered, helpers = menu.Menu(self.agents, self.game), Helpers(self.search, most=2)
        with helpers, app.server(offered, self.port, self.seed, helpers) as server:
            address = f"http://{app.HOST}:{server.port}/"
            print(f"Play at {address} and stop with Ctrl-C.", flush=True)
            if self.open:  # A text browser would block until it is closed.
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            server.serve_forever()
