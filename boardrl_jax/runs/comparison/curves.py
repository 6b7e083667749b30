"""A run's rated snapshots are a curve, and the curves of a group are a band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Point(NamedTuple):
    """A rated snapshot. These are the columns of the CSV."""

    run: str
    group: str
    seed: int
    iteration: int
    seconds: float
    simulations: int
    evaluations: int
    elo: float
    elo_low: float
    elo_high: float


Curve = list[Point]  # of one run, in order


class Band(NamedTuple):
    x: np.ndarray
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def band(curves: Sequence[Curve], column: str) -> Band:
    """Averages a group's curves, over the stretch that all of them cover.

    Seeds can agree by luck, so the band is never narrower than the matches leave their mean.
    """
    xs = [values(curve, column) for curve in curves]
    x = np.unique(np.concatenate(xs))
    x = x[(max(own[0] for own in xs) <= x) & (x <= min(own[-1] for own in xs))]
    elos, highs = (
        np.array([np.interp(x, values(curve, column), values(curve, name)) for curve in curves])
        for name in ("elo", "elo_high")
    )
    mean, margin = elos.mean(axis=0), np.linalg.norm(highs - elos, axis=0) / len(curves)
    low, high = (
        np.minimum(elos.min(axis=0), mean - margin),
        np.maximum(elos.max(axis=0), mean + margin),
    )
    return Band(x, mean, low, high)


def values(curve: Curve, column: str) -> np.ndarray:
    return np.array([getattr(point, column) for point in curve], float)
