"""The result of a match, and how sure it is."""

import dataclasses
import math
import statistics
from collections.abc import Hashable, Sequence

import numpy as np

_Z = statistics.NormalDist().inv_cdf(0.975)


@dataclasses.dataclass(frozen=True)
class MatchResult:
    """From the first agent's side. A draw scores a half."""

    games: int
    wins: int
    draws: int
    losses: int
    score: float
    ci95: tuple[float, float]
    distinct_games: int

    def __str__(self) -> str:
        low, high = self.ci95
        return (
            f"{self.score:.3f} (95% interval {low:.3f} to {high:.3f}; "
            f"{self.wins} won, {self.draws} drawn, {self.losses} lost)"
        )


def summarise(results: np.ndarray, records: Sequence[Hashable]) -> MatchResult:
    """`results` are +1, 0 or -1 by game, and `records` tell the games apart."""
    wins, draws, losses = (int(np.sum(results == value)) for value in (1, 0, -1))
    score = (wins + draws / 2) / len(results)
    distinct = len(set(records))
    return MatchResult(len(results), wins, draws, losses, score, wilson(score, distinct), distinct)


def wilson(score: float, games: int) -> tuple[float, float]:
    """Wilson's 95% interval. It keeps a width at 0 and 1, and errs wide when games are drawn."""
    spread = _Z**2 / games
    centre = (score + spread / 2) / (1 + spread)
    half = math.sqrt(spread * score * (1 - score) + spread**2 / 4) / (1 + spread)
    return max(0.0, min(score, centre - half)), min(1.0, max(score, centre + half))
