"""One Elo scale for many agents, of which each meets only a few others."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from boardrl_jax.agents import Agent
from boardrl_jax.arena import elo
from boardrl_jax.arena.schedule import Schedule
from boardrl_jax.arena.scores import summarise

OPPONENTS = 6  # that an agent meets, unless another number is given
# Weights of one run share their blind spots, so their matches say less than their games suggest.
_WORTH_WITHIN_A_TEAM = 0.1
# Luck stretches a scale that rests on few matches. So many imagined draws each lessen that.
_DRAWS = 2

# Plays agent i against agent j, and gives i's score and the number of distinct games.
Meet = Callable[[int, int], tuple[float, int]]


class League(NamedTuple):
    """Arrays run over the agents. The middle of the field is 0."""

    elo: np.ndarray
    margins: np.ndarray  # half of each 95% interval
    matches: int


def play(
    schedule: Schedule,
    agents: Sequence[Agent],
    teams: Sequence[Hashable],
    opponents: int = OPPONENTS,
    on_progress: Callable[[float], None] = lambda share: None,
) -> League:
    """Rates agents, which should come in about the order of their strength.

    Each match has openings of its own, so that a lucky one does not count many times.
    """
    total, numbers = most_matches(len(agents), opponents), itertools.count()

    def meet(i: int, j: int) -> tuple[float, int]:
        number = next(numbers)

        def report(finished: int) -> None:
            on_progress((number + finished / schedule.games) / total)

        seed = int(np.random.default_rng([schedule.seed, number]).integers(2**32))
        games = dataclasses.replace(schedule, seed=seed).play((agents[i], agents[j]), 1, report)
        result = summarise(schedule.game, games, schedule.repeats)
        return result.score, result.distinct_games

    return rated(meet, teams, opponents)


def most_matches(agents: int, opponents: int) -> int:
    return min(agents - 1 + (opponents - 2) * (agents // 2), math.comb(agents, 2))


def rated(meet: Meet, teams: Sequence[Hashable], opponents: int = OPPONENTS) -> League:
    """Links each agent to the next, and then plays rounds of the matches that will tell most."""
    count = len(teams)
    if count == 1:
        return League(np.zeros(1), np.zeros(1), 0)
    points = np.zeros((count, count))
    worth = np.array([[_WORTH_WITHIN_A_TEAM if a == b else 1.0 for a in teams] for b in teams])

    def play_all(pairs: Sequence[tuple[int, int]]) -> None:
        for i, j in pairs:
            score, games = meet(i, j)
            points[i, j], points[j, i] = score * games, (1 - score) * games

    play_all([*itertools.pairwise(range(count))])
    for _ in range(opponents - 2):
        is_new = np.triu(points + points.T == 0, 1)
        if not is_new.any():
            break
        play_all(_best_pairs(is_new * worth * elo.fit(points, _DRAWS).worth_of_a_game()))
    fit = elo.fit(points, _DRAWS)
    ratings, margins = fit.ratings()
    matches = np.count_nonzero(points + points.T) // 2
    return League(ratings, margins * math.sqrt(fit.misfit()), int(matches))


def _best_pairs(gains: np.ndarray) -> list[tuple[int, int]]:
    """Takes pairs by their gain, with no agent in two of them."""
    gains, pairs = gains.copy(), []
    while gains.any():
        i, j = divmod(int(gains.argmax()), len(gains))
        pairs.append((i, j))
        gains[[i, j]] = gains[:, [i, j]] = 0
    return pairs
