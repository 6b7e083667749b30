"""`boardrl replay`."""

import contextlib
import dataclasses
import json
import sys
from typing import Annotated, Any

from tyro.conf import Positional, arg

from boardrl_jax.agents import defaults, human
from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.agents.review import one_game
from boardrl_jax.agents.review.verdicts import Players, Verdict
from boardrl_jax.apps.cli import progress, tallies
from boardrl_jax.apps.cli.outputs import Force, Output
from boardrl_jax.core.files import output_path
from boardrl_jax.core.settings import require_range
from boardrl_jax.formats.saved_games import GameFile
from boardrl_jax.search.config import MAX_SECONDS
from games import svg
from games.records import Record, reading, saved
from games.records.record import note_on

_RESULTS = {"first": "The first player won", "second": "The second player won", "draw": "A draw"}


@dataclasses.dataclass
class Replay:
    file: Annotated[Positional[str], arg(metavar="FILE")]
    """A record of Hive or Gomoku, in any of the usual formats, or games that boardrl saved."""
    number: int = 1
    """Which of the file's games."""
    game: str | None = None
    """Rules in place of those that the file implies, or your own game."""
    step: bool = False
    """Go through the game a move at a time."""
    ply: int | None = None
    """Show the position after this many moves."""
    svg: Annotated[str | None, arg(metavar="OUT.svg")] = None
    """Draw every position on one sheet, or only that of --ply."""
    save: Annotated[str | None, arg(metavar="OUT")] = None
    """Add the game to this .jsonl file; or .pgn or .txt for Hive, and .sgf or .psq for Gomoku."""
    mistakes: bool = False
    """Have an agent mark the mistakes."""
    agent: str | None = None
    """The one that marks them. By default perfect, or else reference. It implies --mistakes."""
    seconds: float = 1.0
    """The most that it thinks about a position."""
    json: bool = False
    """Print the game as one JSON object."""
    force: Force = False
    search: Resources = dataclasses.field(default_factory=Resources)

    def run(self) -> None:
        path = None if self.svg is None else output_path(self.svg, ".svg")
        record, count = reading.read_counted(self.file, self.number, self.game)
        picture = Output(path, "boardrl replay", record.game.spec, self.force) if path else None
        last = len(record.moves)
        require_range("--ply", self.ply or 0, 0, last)
        saved_in = None if self.save is None else GameFile(self.save, record.game).add(record)
        is_judged, players = bool(self.mistakes or self.agent), Players()
        verdicts = self._verdicts(record) if is_judged else []
        players.add(record, verdicts)
        captions = _captions(record, verdicts)
        if picture:
            picture.write(self._drawing(record, captions).encode())
        if self.json:
            marked = _findings(record, verdicts, players) if is_judged else {}
            start = {"is_set_up": True} if record.is_set_up else {}
            print(json.dumps(saved.summary(record) | {"games_in_file": count} | marked | start))
            return
        who = " against ".join(name or "?" for name in record.players)
        print(f"{record.game.spec}: {who}" if any(record.players) else record.game.spec)
        if count > 1:
            print(f"Game {self.number} of {count}. Choose another with --number.")
        if saved_in:
            print(f"Saved the game in {saved_in}")
        if self.step:
            _step_through(record, captions, self.ply or 0)
        else:
            shown = last if self.ply is None else self.ply
            print(*captions[1 : shown + 1], "", record.game.render(record.states[shown]), sep="\n")
        if players:
            print(f"\n{tallies.table(players)}\n")
        result, note = _RESULTS.get(record.result, "Unfinished"), note_on(record)
        print(f"{result} ({note})" if note else result)

    def _verdicts(self, record: Record) -> list[Verdict]:
        require_range("--seconds", self.seconds, 0.001, MAX_SECONDS)
        spec = self.agent or defaults.adviser_spec(record.game)
        with (
            Helpers(self.search) as helpers,
            progress.bar("Reviewing", len(record.moves)) as advance,
        ):
            judge, verdicts = helpers.agent(record.game, spec, on_clock=True), []
            for verdict in one_game.verdicts(record, judge, self.seconds):
                verdicts.append(verdict)
                advance(len(verdicts))
        return verdicts

    def _drawing(self, record: Record, captions: list[str]) -> str:
        if self.ply is not None:
            return record.game.svg(record.states[self.ply])
        pictures = zip(captions, map(record.game.svg, record.states), strict=True)
        return svg.sheet(record.game.spec, list(pictures))


def _findings(record: Record, verdicts: list[Verdict], players: Players) -> dict[str, Any]:
    mistakes = [
        {"ply": ply + 1, "move": record.moves[ply], "better": better, "loss": verdicts[ply].loss}
        for ply, better in _better_moves(record, verdicts).items()
    ]
    return {"mistakes": mistakes, "accuracy": tallies.listed(players)}


def _better_moves(record: Record, verdicts: list[Verdict]) -> dict[int, str]:
    """For each move that has a mark, by the number of moves before it."""
    return {
        ply: record.game.format_move(record.states[ply], verdict.found.line[0])
        for ply, verdict in enumerate(verdicts)
        if verdict.mark
    }


def _captions(record: Record, verdicts: list[Verdict]) -> list[str]:
    """For each position, the move that led to it."""
    captions = ["Start", *(f"{ply}. {move}" for ply, move in enumerate(record.moves, start=1))]
    for ply, better in _better_moves(record, verdicts).items():
        captions[ply + 1] += f" {verdicts[ply].mark} (better: {better})"
    return captions


def _step_through(record: Record, captions: list[str], ply: int) -> None:
    last = len(record.moves)
    with contextlib.suppress(human.Quit):
        while ply <= last:
            print(f"\n{captions[ply]}\n{record.game.render(record.states[ply])}")
            prompt = f"[{ply}/{last}] Enter: next, b: back, a number: that move, q: quit> "
            answer = human.read_line(prompt, sys.stdout).lower()
            if answer in ("q", "quit"):
                return
            if answer.isdecimal():
                ply = min(int(answer[:9]), last)
            else:
                ply = max(ply + {"": 1, "n": 1, "b": -1}.get(answer, 0), 0)
