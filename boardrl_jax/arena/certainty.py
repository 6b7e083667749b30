"""How sure a match's score is, and when enough games have been played.

The two games of an opening are not independent: a lopsided one is won once by each side. So the
unit here is a pair, and its score is the mean of its games.
"""

import dataclasses
import math
import statistics
from collections.abc import Sequence
from typing import Literal

from games import InputError

Z95 = statistics.NormalDist().inv_cdf(0.975)

# Imagined pairs with the greatest variance, so that a few equal results prove nothing.
_DOUBTFUL_PAIRS = 3
_ERROR_RATE = 0.05  # of either verdict
_MOST_ELO = 1000


@dataclasses.dataclass
class Sample:
    """The scores of distinct pairs."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, score: float) -> None:
        self.count, self.total = self.count + 1, self.total + score
        self.squares += score**2

    @property
    def mean(self) -> float:
        return self.total / self.count

    @property
    def dispersion(self) -> float:
        """Their variance, as a share of the most that their mean allows."""
        most = self.mean * (1 - self.mean)
        seen = (self.squares - self.total * self.mean) / most if most else self.count
        return min((seen + _DOUBTFUL_PAIRS) / (self.count - 1 + _DOUBTFUL_PAIRS), 1.0)

    @property
    def variance(self) -> float:
        seen = self.squares - self.total * self.mean
        return (seen + _DOUBTFUL_PAIRS / 4) / (self.count - 1 + _DOUBTFUL_PAIRS)


def wilson(score: float, games: float) -> tuple[float, float]:
    """Wilson's 95% interval. It keeps a width at 0 and 1."""
    spread = Z95**2 / games
    centre = (score + spread / 2) / (1 + spread)
    half = math.sqrt(spread * score * (1 - score) + spread**2 / 4) / (1 + spread)
    return max(0.0, min(score, centre - half)), min(1.0, max(score, centre + half))


@dataclasses.dataclass(frozen=True)
class Sprt:
    """A sequential test: is the first agent stronger by the `lower` Elo, or by the `upper`?"""

    lower: float
    upper: float
    llr: float = 0.0  # the log-likelihood ratio, of the upper over the lower
    verdict: Literal["lower", "upper", "undecided"] = "undecided"

    @staticmethod
    def between(bounds: Sequence[float]) -> "Sprt":
        match bounds:
            case [int() | float() as lower, int() | float() as upper] if (
                -_MOST_ELO <= lower < upper <= _MOST_ELO
            ):
                return Sprt(float(lower), float(upper))
        raise InputError(
            f"sprt takes two Elo differences from -{_MOST_ELO} to {_MOST_ELO}, the lower first, "
            f"such as 0 and 50, not {bounds!r:.60}."
        )

    def after(self, pairs: Sample) -> "Sprt":
        """By the normal approximation, with the variance that the pairs show."""
        low, high = (1 / (1 + 10 ** (-elo / 400)) for elo in (self.lower, self.upper))
        llr = pairs.count * (high - low) * (pairs.mean - (low + high) / 2) / pairs.variance
        if abs(llr) < math.log((1 - _ERROR_RATE) / _ERROR_RATE):
            return Sprt(self.lower, self.upper, llr)
        return Sprt(self.lower, self.upper, llr, "upper" if llr > 0 else "lower")

    def __str__(self) -> str:
        found = {"lower": f"{self.lower:+g} or less", "upper": f"{self.upper:+g} or more"}
        verdict = found.get(self.verdict, "undecided, so play more games")
        return (
            f"SPRT of {self.lower:+g} against {self.upper:+g} Elo: {verdict} (LLR {self.llr:.2f})"
        )
