"""The result of a match, and how sure it is."""

import dataclasses
import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

Z95 = statistics.NormalDist().inv_cdf(0.975)


class Played(NamedTuple):
    """One game, from the first agent's side."""

    seat: int
    actions: tuple[int, ...]
    result: int  # +1, 0 or -1
    fault: str = ""  # the loser's, if it forfeited
    overruns: tuple[int, int] = (0, 0)


@dataclasses.dataclass(frozen=True)
class Fault:
    game: int  # in its match, from 1
    agent: int  # 0 for the match's first agent, 1 for its opponent
    cause: str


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
    by_seat: tuple[tuple[int, int, int], ...]  # wins, draws and losses, moving first and second
    faults: tuple[Fault, ...]  # the games that an outside engine forfeited
    overruns: tuple[int, int]  # each side's moves that were late, but within its grace

    def __str__(self) -> str:
        low, high = self.ci95
        return (
            f"{self.score:.3f} (95% interval {low:.3f} to {high:.3f}; "
            f"{self.wins} won, {self.draws} drawn, {self.losses} lost)"
        )


def summarise(games: Iterable[Played]) -> MatchResult:
    counts, overruns = np.zeros((2, 3), int), np.zeros(2, int)
    distinct, faults = set(), []
    for number, played in enumerate(games, start=1):
        counts[played.seat, 1 - played.result] += 1
        overruns += played.overruns
        distinct.add(hash((played.seat, played.actions)))
        if played.fault:
            faults.append(Fault(number, int(played.result > 0), played.fault))
    wins, draws, losses = counts.sum(axis=0).tolist()
    score = (wins + draws / 2) / (wins + draws + losses)
    return MatchResult(
        games=wins + draws + losses,
        wins=wins,
        draws=draws,
        losses=losses,
        score=score,
        ci95=wilson(score, len(distinct)),
        distinct_games=len(distinct),
        by_seat=tuple(map(tuple, counts.tolist())),
        faults=tuple(faults),
        overruns=tuple(overruns.tolist()),
    )


def wilson(score: float, games: int) -> tuple[float, float]:
    """Wilson's 95% interval. It keeps a width at 0 and 1, and errs wide when games are drawn."""
    spread = Z95**2 / games
    centre = (score + spread / 2) / (1 + spread)
    half = math.sqrt(spread * score * (1 - score) + spread**2 / 4) / (1 + spread)
    return max(0.0, min(score, centre - half)), min(1.0, max(score, centre + half))
