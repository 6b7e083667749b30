"""`boardrl selfplay`."""

import contextlib
import dataclasses
import shlex
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.agents import defaults
from boardrl_jax.apps.cli import progress
from boardrl_jax.core import cores
from boardrl_jax.core.files import user_path
from boardrl_jax.core.locks import locked
from boardrl_jax.core.settings import require_range, require_seed
from boardrl_jax.formats import datasets
from boardrl_jax.runs import signals
from games import InputError

MAX_GAMES = 10**9


@dataclasses.dataclass
class Selfplay:
    agent: Annotated[Positional[str], arg(metavar="AGENT")]
    """An agent spec, as for arena, such as reference:sims=32. It plays both sides."""
    out: Annotated[str, arg(metavar="DATA")]
    """The dataset's folder. If it has games already, these are added to them."""
    game: str | None = None
    """A game spec. By default, that of the weights."""
    games: int = 1000
    """How many to play."""
    seed: int = 0
    """Seeds the games. Those that are added to a dataset differ from its own even so."""
    opening_plies: int = 4
    """Each game starts with up to this many random moves."""
    temperature: float = 1.0
    """Moves are drawn from the agent's policy to the power of 1 / this. 0 plays its choice."""

    def run(self) -> int:
        cores.make_devices()
        import jax

        from boardrl_jax.arena import selfplay

        require_range("--games", self.games, 1, MAX_GAMES)
        require_range("--opening-plies", self.opening_plies, 0, 1000)
        require_range("--temperature", self.temperature, 0, 100)
        require_seed(self.seed)
        game = defaults.choose_game(self.game, [self.agent])
        agent, folder = defaults.agent(game, self.agent), user_path(self.out)
        agent.require_batched()
        if folder.is_file():
            raise InputError(f"{self.out} is a file; --out needs a folder.")
        with locked(folder), progress.bar("Playing", self.games) as advance:
            writer = datasets.Writer(folder, game, self.agent)
            key = jax.random.fold_in(jax.random.key(self.seed), writer.next_part)
            variety = self.opening_plies, self.temperature
            with signals.deferred() as stop, contextlib.closing(writer):
                played = selfplay.play(agent, key, self.games, *variety, lambda: stop.signal)
                for count, one in enumerate(played, start=1):
                    writer.add(*one)
                    advance(count)
        out, spec = shlex.quote(self.out), shlex.quote(game.spec)
        print(f"Wrote {writer.games:,} games, with {writer.positions:,} positions, to {out}.")
        print(f"Learn from them: boardrl train imitation --game {spec} --data {out}")
        return 128 + stop.signal if stop.signal else 0
