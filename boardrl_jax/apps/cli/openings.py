"""`boardrl openings`."""

import dataclasses
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.agents import defaults, specs
from boardrl_jax.apps.cli import progress
from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.core.files import output_path
from boardrl_jax.core.settings import require_range, require_seed
from boardrl_jax.runs.reports.display import warn
from games import InputError
from games.records import books
from games.records.record import of_actions

MAX_CANDIDATES, MAX_GAMES_EACH = 100_000, 100


@dataclasses.dataclass
class Openings:
    agent: Annotated[Positional[str], arg(metavar="AGENT")]
    """The judge: an agent spec, as for arena, such as reference:sims=64."""
    out: Annotated[str, arg(metavar="FILE.txt")]
    """The book, for --openings."""
    game: str | None = None
    """A game spec. By default, that of the weights."""
    count: int = 100
    """Openings to keep."""
    plies: int = 4
    """Random moves in each."""
    candidates: int = 10
    """Openings that are judged for each one that is kept."""
    games: int = 8
    """Games from each, where the agent gives no value of a position."""
    concurrency: int = 1
    """Games with an outside engine that are played at once."""
    seed: int = 0
    """Seeds the openings and the agent."""
    force: Force = False

    def run(self) -> None:
        from boardrl_jax.agents.custom import compilable
        from boardrl_jax.arena import balance, matches, schedule

        path = output_path(self.out, ".txt")
        require_range("--count", self.count, 1, MAX_CANDIDATES)
        require_range("--candidates", self.candidates, 1, MAX_CANDIDATES // self.count)
        require_range("--plies", self.plies, 1, schedule.MAX_OPENING_PLIES)
        require_range("--games", self.games, 1, MAX_GAMES_EACH)
        require_range("--concurrency", self.concurrency, 1, matches.MAX_CONCURRENCY)
        require_seed(self.seed)
        if specs.is_human(self.agent):
            raise InputError("a person cannot judge so many openings: name another agent.")
        game = defaults.choose_game(self.game, [self.agent])
        book = Output(path, "boardrl openings", game.spec, self.force, books.header(game))
        agent = compilable(specs.build(game, self.agent, in_arena=True, any_options=True))
        pool = balance.candidates(game, self.count * self.candidates, self.plies, self.seed)
        with progress.bar("Judging", len(pool.actions)) as advance:
            judged = balance.judge(agent, pool, self.games, self.seed, self.concurrency, advance)
        kept = judged[: self.count]
        book.write(books.text(game, (of_actions(game, x.actions) for x in kept)).encode())
        if len(kept) < self.count:
            warn(f"only {len(kept)} different openings were found: raise --plies.")
        print(
            f"Wrote the {len(kept):,} most even of {len(judged):,} openings to {self.out}. "
            f"The greatest advantage in them is {kept[-1].advantage:.2f}, where 1 is a sure win."
        )
