"""The result of a tournament, and the forms in which it is shown."""

import csv
import dataclasses
import functools
import io
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from boardrl_jax.arena import elo, heat_map
from boardrl_jax.arena.scores import MatchResult
from boardrl_jax.core.spreadsheets import as_text

_SEATS = ("first", "second")


@dataclasses.dataclass(frozen=True)
class Tournament:
    """Arrays run over `names`. In a matrix, the row plays the column, and the diagonal is NaN."""

    game: str
    """The game's spec."""
    names: tuple[str, ...]
    """The agents' names."""
    matches: dict[tuple[int, int], MatchResult]
    """By `(i, j)`, the match of agent i against agent j, for i < j."""

    @property
    def win_rates(self) -> np.ndarray:
        """`[2, agents, agents]`: the share of its games that an agent won, by its seat."""
        return _share(self._counts[..., 0], self._counts.sum(axis=-1))

    @property
    def scores(self) -> np.ndarray:
        """`[agents, agents]`: over both seats, with a draw as a half."""
        counts = self._counts.sum(axis=0)
        return _share(counts[..., 0] + counts[..., 1] / 2, counts.sum(axis=-1))

    @property
    def elo(self) -> np.ndarray:
        """`[agents]`. The middle of the field is 0."""
        return self._ratings[0]

    @property
    def elo_ci95(self) -> np.ndarray:
        """`[agents, 2]`."""
        return self.elo[:, None] + np.outer(self._ratings[1], [-1, 1])

    def __str__(self) -> str:
        numbers, scores = range(1, len(self.names) + 1), np.nanmean(self.scores, axis=1)
        ranking = [["#", "Agent", "Elo", "95% interval", "Score"]]
        for i in np.argsort(-self.elo, kind="stable"):
            rating, low, high = (f"{round(x):+}" for x in (self.elo[i], *self.elo_ci95[i]))
            ranking.append([i + 1, self.names[i], rating, f"{low} to {high}", f"{scores[i]:.3f}"])
        matrix: list[list[Any]] = [["#", "Agent", *numbers]]
        for number, name, *rates in zip(numbers, self.names, *self.win_rates, strict=True):
            matrix.append([number, name, *map(_percentages, *rates)])
        heading = "Percent of games that the row won against the column, moving first / second:"
        return "\n".join([*_aligned(ranking), "", heading, *_aligned(matrix)])

    def json(self) -> str:
        """One object. For two agents, it has the fields of their match too."""
        only = dataclasses.asdict(self.matches[0, 1]) if len(self.names) == 2 else {}
        ratings = zip(self.names, self.elo.tolist(), self.elo_ci95.tolist(), strict=True)
        whole = {
            "game": self.game,
            "agents": [{"name": n, "elo": rating, "elo_ci95": ci} for n, rating, ci in ratings],
            "win_rates": dict(zip(_SEATS, map(_listed, self.win_rates), strict=True)),
            "scores": _listed(self.scores),
            "matches": [
                {"agents": pair, **dataclasses.asdict(m)} for pair, m in self.matches.items()
            ],
        }
        return json.dumps(only | whole)

    def csv(self) -> str:
        """A row for each agent, opponent and seat."""
        text = io.StringIO()
        writer, win_rates = csv.writer(text, lineterminator="\n"), self.win_rates
        counted = ["games", "wins", "draws", "losses", "win_rate"]
        writer.writerow(["agent", "opponent", "seat", *counted, "elo", "elo_low", "elo_high"])
        for i, j, seat in np.argwhere(~np.isnan(win_rates.transpose(1, 2, 0))):
            counts, rating = self._counts[seat, i, j], np.round([self.elo[i], *self.elo_ci95[i]], 1)
            who = as_text(self.names[i]), as_text(self.names[j]), _SEATS[seat]
            writer.writerow([*who, counts.sum(), *counts, round(win_rates[seat, i, j], 4), *rating])
        return text.getvalue()

    def svg(self) -> str:
        """The heat map."""
        first, second = self.win_rates
        panels = {"Wins moving first": first, "Wins moving second": second, "Score": self.scores}
        return heat_map.svg(self.game, _shortened(self.names), ("Agent", "Opponent"), panels)

    _repr_svg_ = svg

    @functools.cached_property
    def _counts(self) -> np.ndarray:
        """`[seat, agent, opponent]`: wins, draws and losses."""
        counts = np.zeros((2, len(self.names), len(self.names), 3), int)
        for (i, j), result in self.matches.items():
            counts[:, i, j], counts[::-1, j, i, ::-1] = result.by_seat, result.by_seat
        return counts

    @functools.cached_property
    def _ratings(self) -> tuple[np.ndarray, np.ndarray]:
        """A game that repeats another adds no certainty."""
        points = np.zeros((len(self.names), len(self.names)))
        for (i, j), result in self.matches.items():
            points[i, j] = result.score * result.distinct_games
            points[j, i] = result.distinct_games - points[i, j]
        return elo.ratings(points)


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.nan)


def _listed(matrix: np.ndarray) -> list[list[float | None]]:
    return [[None if np.isnan(x) else x for x in row] for row in matrix.tolist()]


def _percentages(*rates: float) -> str:
    shown = ("-" if np.isnan(rate) else f"{100 * rate:.0f}" for rate in rates)
    return "" if np.isnan(rates).all() else "/".join(shown)


def _aligned(rows: list[list[Any]]) -> Iterator[str]:
    """The names, in the second column, go to the left."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (f"{cell:{'<' if i == 1 else '>'}{widths[i]}}" for i, cell in enumerate(row))
        yield "  ".join(cells).rstrip()


def _shortened(names: Sequence[str]) -> list[str]:
    """Without the folder that all the paths share."""
    folders = [name.split("/")[:-1] for name in names if "/" in name]
    levels = itertools.takewhile(lambda parts: len(set(parts)) == 1, zip(*folders, strict=False))
    shared = "".join(f"{parts[0]}/" for parts in levels)
    return [name.removeprefix(shared) for name in names]
