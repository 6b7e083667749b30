"""Strength against time and against evaluations, with a line and a band for each group."""

import itertools
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, NullFormatter

from boardrl_jax.runs.comparison.curves import Curve, band, values
from boardrl_jax.runs.comparison.ratings import Comparison
from boardrl_jax.runs.reports import pages

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
_DASHES = ("-", "--", ":", "-.")
_LOG_BEYOND = 8  # times the shortest run. It would be hard to see on an even axis
_LEGEND_COLUMNS, _LEGEND_LINES = 140, 4
_KEY = (
    "A dot is a snapshot, and a thick line is the mean of a group's runs. A band, which ends in "
    "a bar, spans those runs and the 95% interval that the matches give their mean."
)


def render(comparison: Comparison, kind: str) -> bytes:
    return pages.render(lambda: _figure(comparison), comparison.title, kind)


def _figure(comparison: Comparison) -> Figure:
    groups, labels = comparison.groups, [*map(_label, comparison.groups)]
    lines = sum(1 + label.count("\n") for label in labels)
    figure = Figure((13, 6 + 0.22 * lines), layout="constrained")
    figure.suptitle(f"{comparison.title}\n{comparison.method}", fontsize="large")
    by_time, by_work = figure.subplots(1, 2, sharey=True)
    looks = itertools.islice(itertools.cycle(itertools.product(_DASHES, _COLOURS)), len(groups))
    handles = [by_time.plot([], dashes, color=colour)[0] for dashes, colour in looks]

    longest = max(curve[-1].seconds for group in groups for curve in group)
    unit, seconds = ("Minutes", 60) if longest > 120 else ("Seconds", 1)
    _panel(by_time, groups, handles, "seconds", seconds)
    by_time.set(title="Strength against time", xlabel=f"{unit} of training, without compilation")
    by_time.set_ylabel("Elo, from the runs' first snapshots")
    by_time.xaxis.set_major_formatter("{x:g}")
    _panel(by_work, groups, handles, "evaluations", 1)
    by_work.set(title="Strength against evaluations", xlabel="Evaluations of the network")
    by_work.xaxis.set_major_formatter(EngFormatter(sep=""))
    figure.legend(handles, labels, loc="outside lower left", title=_KEY, alignment="left")
    return figure


def _panel(
    axes: Axes, groups: list[list[Curve]], looks: list[Line2D], column: str, unit: float
) -> None:
    for curves, look in zip(groups, looks, strict=True):
        (x, mean, low, high), colour = band(curves, column), look.get_color()
        axes.fill_between(x / unit, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(x / unit, mean, color=colour, linestyle=look.get_linestyle(), linewidth=2)
        axes.vlines(x[-1:] / unit, low[-1:], high[-1:], color=colour)  # It may be the only point.
        for curve in curves:
            own = values(curve, column) / unit, values(curve, "elo")
            axes.plot(*own, ".-", color=colour, markersize=4, linewidth=0.5, alpha=0.6)
    ends = [max(getattr(curve[-1], column) for curve in curves) for curves in groups]
    if any(0 < _LOG_BEYOND * end < max(ends) for end in ends):
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_xlim(left=0)


def _label(curves: Sequence[Curve]) -> str:
    count = f"{len(curves)} runs" if len(curves) > 1 else "1 run"
    name = textwrap.fill(curves[0][0].group, _LEGEND_COLUMNS, max_lines=_LEGEND_LINES)
    return f"{name}  ({count})"
