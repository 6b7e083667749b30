"""The rows of `boardrl analyse`. They are written a game at a time, so a stop loses none."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from boardrl_jax.agents.review.verdicts import Verdict, player_at
from boardrl_jax.apps.cli.outputs import Output
from boardrl_jax.core.spreadsheets import as_text
from boardrl_jax.search.thinking import Thought
from games.game import Game
from games.records import Record
from games.records.text import printable

FORMAT = 1  # of the JSON

Row = dict[str, Any]


def rows_of(record: Record, verdicts: list[Verdict]) -> Iterator[Row]:
    game, source = record.game, on_one_line(record.source)
    for ply, (state, verdict) in enumerate(zip(record.states, verdicts, strict=False)):
        found = verdict.found
        line = Thought(found.candidates, sequel=found.line[1:]).spelt_line(game, state)
        yield {
            "source": source,
            "ply": ply + 1,
            "move": record.moves[ply],
            "value": round(found.value, 4) or 0.0,  # and never -0.0
            "best": line[0],
            "loss": round(verdict.loss, 4),
            "line": line,
            "mark": verdict.mark,
            "player": player_at(record, ply),
            "side": game.sides[int(game.player(state))],
            "game": game.spec,
        }


def on_one_line(text: str) -> str:
    """`printable`, for any length. A file's name may hold line ends, or what a terminal obeys."""
    return "".join(printable(character) or " " for character in text)


class CsvFile:
    """Making one checks that its place is free. An earlier file stays until there is a row."""

    def __init__(self, path: Path, game: Game, force: bool) -> None:
        self._output, self._is_begun = Output(path, "boardrl analyse", game.spec, force), False

    def add(self, rows: list[Row]) -> None:
        cells = [[*map(_cell, row.values())] for row in rows]
        if self._is_begun:
            self._output.add_rows(_csv(cells))
        else:
            self._output.write(_csv([list(rows[0]), *cells]))
            self._is_begun = True


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = ";".join(value)  # Hive's moves have spaces in them.
    return as_text(on_one_line(value)) if isinstance(value, str) else value


def _csv(rows: list[list[Any]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


class JsonObject:
    """One object, which begins with the list of moves."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._separator = stream, "\n"
        stream.write(f'{{"format": {FORMAT}, "moves": [')

    def add(self, rows: list[Row]) -> None:
        self._stream.write(self._separator + ",\n".join(map(json.dumps, rows)))
        self._separator = ",\n"

    def close(self, rest: dict[str, Any]) -> None:
        self._stream.write(f"\n], {json.dumps(rest).removeprefix('{')}\n")
