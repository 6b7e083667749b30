"""`boardrl report`."""

import dataclasses
import html
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tyro.conf import Positional, arg

from boardrl_jax.apps.cli import progress
from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.core import extras
from boardrl_jax.core.files import output_path, user_path
from boardrl_jax.core.settings import require_range
from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.search.config import MAX_SIMULATIONS
from games import Game, InputError

if TYPE_CHECKING:
    from boardrl_jax.runs.comparison.ratings import Comparison

_WATCH_SECONDS = 10
_OPENING_PLIES = 4  # With fewer, a game such as Othello has only a handful of openings.
_COMMAND = "boardrl report"


@dataclasses.dataclass
class Report:
    folder: Annotated[Positional[str], arg(metavar="RUN")]
    """A run folder."""
    others: Annotated[Positional[tuple[str, ...]], arg(metavar="RUN")] = ()
    """More runs of the same game. The snapshots of all are then played on one Elo scale."""
    out: Annotated[str | None, arg(metavar="FILE")] = None
    """An .html, .svg, .png or .pdf. By default RUN/report.html, or for several comparison.html."""
    csv: Annotated[str | None, arg(metavar="FILE.csv")] = None
    """Write a row for each snapshot, with its Elo. For this, a lone run's are played too."""
    watch: bool = False
    """Write one run's page again every 10 seconds until Ctrl-C. An open page follows."""
    game: str | None = None
    """The runs' game, if it is your own."""
    sims: int = 0
    """Simulations for each move in the matches. 0 is the bare network."""
    games: int = 40
    """Games in each match."""
    opponents: int = 6
    """About how many others each snapshot meets."""
    snapshots: int | None = None
    """Play only this many of each run, evenly spread. By default, all."""
    openings: Annotated[str | None, arg(metavar="FILE")] = None
    """A line of moves for each opening, or games in any record format."""
    opening_plies: int | None = None
    """Random moves at the start of each game, by default 4; or the most to take from --openings."""
    seed: int = 0
    """Seeds the openings."""
    force: Force = False

    def run(self) -> None:
        extras.require("a report", "plots", "matplotlib")
        folders = [*dict.fromkeys(map(user_path, (self.folder, *self.others)))]
        if self.others:
            self._compare(folders)
        else:
            self._report(folders[0])

    def _report(self, folder: Path) -> None:
        from boardrl_jax.runs.reports import report

        run = report.read(folder)
        page = self._page(folder / "report.html", RunFolder(folder).read_outline().run.game)
        if self.csv:
            from boardrl_jax.runs.comparison import entries

            self._rate([folder], entries.game_of([folder], self.game))
        kind, refresh = page.path.suffix.lower()[1:], _WATCH_SECONDS * self.watch
        page.write(report.render(run, kind, refresh))
        print(f"{run.headline}\nWrote {page.path}", flush=True)
        while self.watch:
            time.sleep(_WATCH_SECONDS)
            page.write(report.render(report.read(folder), kind, refresh))

    def _compare(self, folders: list[Path]) -> None:
        from boardrl_jax.runs.comparison import entries, figure

        if self.watch:
            raise InputError("--watch follows one run. Several would play their matches each time.")
        game = entries.game_of(folders, self.game)
        page = self._page(Path("comparison.html"), game.spec)
        page.write(figure.render(self._rate(folders, game), page.path.suffix.lower()[1:]))
        print(f"Wrote {page.path}")

    def _page(self, usual: Path, spec: str) -> Output:
        path = output_path(self.out or usual, ".html", ".svg", ".png", ".pdf")
        is_html = path.suffix.lower() == ".html"
        end_of_title = f" on {html.escape(spec)}</title><style>svg" if is_html else ""
        return Output(path, _COMMAND, spec, self.force, end_of_title)

    def _rate(self, folders: list[Path], game: Game) -> "Comparison":
        """Plays the snapshots, prints the ranking, and writes the CSV."""
        from boardrl_jax.arena.schedule import Schedule
        from boardrl_jax.runs.comparison import entries, groups, ratings

        require_range("--sims", self.sims, 0, MAX_SIMULATIONS)
        require_range("--opponents", self.opponents, 2, entries.MAX_SNAPSHOTS)
        table = self.csv and Output(output_path(self.csv, ".csv"), _COMMAND, game.spec, self.force)
        plies = self.opening_plies
        if plies is None and self.openings is None:
            plies = _OPENING_PLIES
        schedule = Schedule.of(game, self.games, self.seed, self.openings, plies)
        grouped = groups.of(entries.read(folders, game, self.snapshots), game)
        with progress.bar("Playing", total=1) as advance:
            comparison = ratings.play(grouped, schedule, self.sims, self.opponents, advance)
        print(f"{comparison}\n")
        if table:
            table.write(comparison.csv().encode())
            print(f"Wrote {table.path}")
        return comparison
