"""`boardrl play`."""

import dataclasses
import math
from typing import Annotated, Literal

from tyro.conf import Positional, arg

from boardrl_jax.agents import defaults, specs
from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.apps.terminal.game import TerminalGame
from boardrl_jax.core.settings import require_range, require_seed
from boardrl_jax.formats.saved_games import GameFile
from boardrl_jax.search.config import MAX_SECONDS
from games.records import Record

_USUAL_SECONDS = 2.0


@dataclasses.dataclass
class Play:
    agent: Annotated[Positional[str | None], arg(metavar="AGENT")] = None
    """An agent spec, as for arena, or human for two people. By default, reference."""
    game: str | None = None
    """A game spec. By default that of the weights, or else gomoku."""
    seat: Literal["first", "second"] = "first"
    """Yours."""
    seconds: float | None = None
    """The agent's time for a move. By default it searches as its spec says, or for 2 seconds."""
    seed: int | None = None
    """Seeds the agent's choice among equal moves."""
    save: Annotated[str | None, arg(metavar="FILE")] = None
    """Add the game to this .jsonl file; or .pgn or .txt for Hive, and .sgf or .psq for Gomoku."""
    search: Resources = dataclasses.field(default_factory=Resources)

    def run(self) -> None:
        if self.seconds is not None:
            require_range("--seconds", self.seconds, 0.001, MAX_SECONDS)
        require_seed(self.seed or 0)
        game = defaults.choose_game(self.game, [self.agent or "human"], otherwise="gomoku")
        file = None if self.save is None else GameFile(self.save, game)
        spec = self.agent or defaults.usual_spec(game)
        opponent, helpers = None, Helpers(self.search, most=2)
        if not specs.is_human(spec):
            opponent = helpers.agent(game, spec, on_clock=self.seconds is not None)
        adviser = helpers.agent(game, defaults.adviser_spec(game, spec))
        order = 1 if self.seat == "first" else -1
        seats: list[Agent | None] = [None, opponent][::order]
        first, second = ["human", spec][::order]
        record = Record(game, (first, second))
        seconds = self.seconds or (math.inf if self.agent else _USUAL_SECONDS)
        print(f"{game.spec}: you move {self.seat}, against {spec}.")
        try:
            TerminalGame(record, seats, adviser, seconds, self.seed).run()
        finally:
            helpers.close()
            if file and record.actions:
                print(f"Saved the game in {file.add(record)}")
