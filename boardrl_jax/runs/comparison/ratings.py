"""The snapshots of several runs, rated in one league."""

import csv
import dataclasses
import io
import statistics
from collections.abc import Callable, Sequence

import numpy as np

from boardrl_jax.agents.trained import from_weights
from boardrl_jax.arena import league
from boardrl_jax.arena.schedule import Schedule
from boardrl_jax.core.spreadsheets import as_text
from boardrl_jax.runs.comparison.curves import Curve, Point, band
from boardrl_jax.runs.comparison.groups import Group
from games.records.text import printable


@dataclasses.dataclass(frozen=True)
class Comparison:
    game: str
    method: str  # how the ratings came about, in words
    groups: list[list[Curve]]

    @property
    def title(self) -> str:
        runs = sum(map(len, self.groups))
        return printable(f"{_counted(runs, 'run')} on {self.game}")

    def __str__(self) -> str:
        """Ranks the groups by their last snapshots, and then at equal time and equal work."""
        lines = [f"{self.title}: {self.method}", "", "   Elo  of each group's last snapshots"]
        finals = [[curve[-1] for curve in group] for group in self.groups]
        for last in sorted(finals, key=_mean, reverse=True):
            lines.append(f"{_mean(last):+6.0f}  {last[0].group}")
            lines += [f"{x.elo:+z14.0f} ±{x.elo_high - x.elo:<4.0f} {x.run}" for x in last]
        lines += self._level_ranking("seconds", "{:,.1f} seconds")
        lines += self._level_ranking("evaluations", "{:,.0f} evaluations")
        return "\n".join(lines)

    def _level_ranking(self, column: str, amount: str) -> list[str]:
        """Reads each band where the shortest run ends, if all of them have begun by then."""
        bands = [band(group, column) for group in self.groups]
        if len(bands) < 2 or not all(len(own.x) for own in bands):
            return []
        end = min(own.x[-1] for own in bands)
        if not end or end < max(own.x[0] for own in bands):
            return []
        rows = [
            (*(np.interp(end, x, y) for y in elos), group[0][0].group)
            for (x, *elos), group in zip(bands, self.groups, strict=True)
        ]
        lines = ["", f"   Elo  after {amount.format(end)}, with the band"]
        for mean, low, high, name in sorted(rows, reverse=True):
            lines.append(f"{mean:+6.0f}  {low:+5.0f} to {high:<+5.0f}  {name}")
        return lines

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(Point._fields)
        for point in (x for group in self.groups for curve in group for x in curve):
            writer.writerow(point._replace(run=as_text(point.run), group=as_text(point.group)))
        return text.getvalue()


def play(
    groups: Sequence[Group],
    schedule: Schedule,
    sims: int,
    opponents: int,
    on_progress: Callable[[float], None],
) -> Comparison:
    """Rates every snapshot. The runs' first ones are 0 on average."""
    entries = [entry for group in groups for entry in group.entries]
    # The first matches are between runs, at the same share of their lengths.
    order = sorted(
        (snapshot.iteration / max(entry.snapshots[-1].iteration, 1), run, place)
        for run, entry in enumerate(entries)
        for place, snapshot in enumerate(entry.snapshots)
    )
    agents = [from_weights(entries[run].snapshots[place].weights, sims) for _, run, place in order]
    table = league.play(schedule, agents, [run for _, run, _ in order], opponents, on_progress)
    ranks = {(run, place): rank for rank, (_, run, place) in enumerate(order)}
    elos = table.elo - statistics.fmean(table.elo[ranks[run, 0]] for run in range(len(entries)))

    def curve(run: int, group: str) -> Curve:
        entry, points = entries[run], []
        for place, snapshot in enumerate(entry.snapshots):
            elo, margin = elos[ranks[run, place]], table.margins[ranks[run, place]]
            elo, low, high = (round(float(x), 1) for x in (elo, elo - margin, elo + margin))
            when = snapshot.iteration, snapshot.seconds, snapshot.simulations, snapshot.evaluations
            points.append(Point(entry.name, group, entry.settings.run.seed, *when, elo, low, high))
        return points

    runs = iter(range(len(entries)))
    curves = [[curve(next(runs), group.name) for _ in group.entries] for group in groups]
    search = f"{_counted(sims, 'simulation')} a move" if sims else "no search"
    matches = _counted(table.matches, "match", "matches")
    method = f"{_counted(len(agents), 'snapshot')}, {matches} of {schedule.games} games, {search}"
    return Comparison(schedule.game.spec, method, curves)


def _mean(points: Sequence[Point]) -> float:
    return statistics.fmean(point.elo for point in points)


def _counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"
