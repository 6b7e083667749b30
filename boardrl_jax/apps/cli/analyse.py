"""`boardrl analyse`."""

import dataclasses
import functools
import itertools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

from tyro.conf import Positional, arg

from boardrl_jax.agents import defaults, specs
from boardrl_jax.agents.review import many_games
from boardrl_jax.agents.review.verdicts import Players, Verdict
from boardrl_jax.apps.cli import progress, tallies
from boardrl_jax.apps.cli.move_rows import CsvFile, JsonObject, on_one_line, rows_of
from boardrl_jax.apps.cli.outputs import Force
from boardrl_jax.core.files import output_path
from boardrl_jax.core.settings import require_range
from boardrl_jax.runs import signals
from boardrl_jax.runs.reports.display import warn
from boardrl_jax.search.config import MAX_SIMULATIONS
from games import Game, InputError
from games.records import Record, archives

_MOST_SEARCHES = 32  # that are kept compiled: one for each game and set of options
_JUDGES = (specs.WEIGHTS, "perfect", "minimax", "greedy")


class _Report:
    """Where the verdicts go, and what is said at the end, however the work ends."""

    def __init__(self) -> None:
        self.csv: CsvFile | None = None
        self.json: JsonObject | None = None
        self.players, self.games, self.is_complete = Players(), 0, False
        self.left_out: list[str] = []

    def add(self, record: Record, verdicts: list[Verdict]) -> None:
        if writers := [writer for writer in (self.csv, self.json) if writer]:
            rows = list(rows_of(record, verdicts))
            for writer in writers:
                writer.add(rows)
        self.players.add(record, verdicts)
        self.games += 1

    def leave_out(self, error: InputError) -> None:
        self.left_out.append(on_one_line(str(error)))
        warn(f"left out {self.left_out[-1]}")

    def close(self) -> None:
        if self.json:
            players = {"players": tallies.listed(self.players)}
            self.json.close(players | {"left_out": self.left_out, "is_complete": self.is_complete})
            return
        moves = sum(tally.moves for tally in self.players.values())
        verb = "Analysed" if self.is_complete else "Stopped after"
        print(f"{verb} {_some(moves, 'move')} of {_some(self.games, 'game')}.")
        if self.left_out:
            print(f"Games and files that were left out: {len(self.left_out):,}.")
        if self.games:
            print(f"\n{tallies.table(self.players)}")


def _some(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


@dataclasses.dataclass
class Analyse:
    paths: Annotated[Positional[tuple[str, ...]], arg(metavar="FILE_OR_FOLDER")]
    """Records in any format that replay reads. They may be of different games."""
    csv: Annotated[str | None, arg(metavar="FILE.csv")] = None
    """Write a row for each move."""
    json: bool = False
    """Print the moves and the players as one JSON object."""
    sims: int = 400
    """Simulations for each position. With 0, the bare network judges."""
    agent: str | None = None
    """The judge: an .npz, a run folder, perfect or minimax. By default, the shipped weights."""
    game: str | None = None
    """Rules in place of those that the files imply, or your own game."""
    force: Force = False

    def run(self) -> int:
        if not self.paths:
            raise InputError("name the records to analyse, as in boardrl analyse games.jsonl.")
        require_range("--sims", self.sims, 0, MAX_SIMULATIONS)
        path = None if self.csv is None else output_path(self.csv, ".csv")
        self._require_a_judge()
        search_for, report = functools.lru_cache(_MOST_SEARCHES)(self._search_for), _Report()
        records = self._records(search_for, report.leave_out)
        if (first := next(records, None)) is None:
            raise InputError(f"found no game to analyse in {on_one_line(', '.join(self.paths))}.")
        report.csv = CsvFile(path, first.game, self.force) if path else None
        report.json = JsonObject(sys.stdout) if self.json else None
        try:
            return self._analyse(itertools.chain([first], records), search_for, report)
        finally:
            report.close()

    def _analyse(
        self, records: Iterator[Record], search_for: many_games.SearchFor, report: _Report
    ) -> int:
        is_shown = not (self.json and sys.stdout.isatty())
        with progress.bar("Analysing", self._count(), is_shown=is_shown) as advance:
            for record, verdicts in many_games.verdicts(records, search_for):
                with signals.deferred() as stop:  # A game is reported whole, or not at all.
                    report.add(record, verdicts)
                if stop.signal:
                    return 128 + stop.signal
                advance(report.games + len(report.left_out))
        report.is_complete = True
        return 0

    def _require_a_judge(self) -> None:
        """A slip in its name must not wait for the records to be read."""
        if self.agent and specs.parse(self.agent).kind not in _JUDGES:
            raise InputError(f"{self.agent} gives no values: analyse with weights or minimax.")
        if self.game or (self.agent and specs.weights_of(self.agent)):
            defaults.agent(defaults.choose_game(self.game, [self.agent or ""]), self.agent)

    def _search_for(self, game: Game) -> many_games.Search:
        return many_games.search_by(defaults.agent(game, self.agent), self.sims)

    def _records(
        self, search_for: many_games.SearchFor, leave_out: Callable[[InputError], None]
    ) -> Iterator[Record]:
        """Those that have a move, of the games that the judge can play."""
        for record in archives.read_all(self.paths, self.game, leave_out):
            try:
                if not record.actions:
                    raise InputError("it has no move.")
                search_for(record.game)
            except InputError as error:
                leave_out(InputError(f"{record.source}: {error}"))
            else:
                yield record

    def _count(self) -> int:
        """Counts the games without playing through them. A pipe can be read only once."""
        paths = [Path(path).expanduser() for path in self.paths]
        errors: list[InputError] = []
        stored = [path for path in paths if path.is_file() or path.is_dir()]
        return sum(archives.read_each(stored, lambda *_: 1, errors.append)) + len(errors)
