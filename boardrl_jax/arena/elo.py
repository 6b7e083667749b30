"""Elo ratings that fit all of a tournament's games at once (the Bradley-Terry model)."""

import math
from typing import NamedTuple

import numpy as np

from boardrl_jax.arena.certainty import Z95
from boardrl_jax.arena.scores import MatchResult

_POINTS_PER_LOGIT = 400 / math.log(10)
_MOST_STEPS, _TOLERANCE = 200, 1e-9


class Rating(NamedTuple):
    elo: float
    ci95: tuple[float, float]


def performance(results: list[tuple[MatchResult, float, float]]) -> Rating:
    """The rating that best explains matches against opponents whose own ratings are given.

    Each comes with its 95% margin, and the interval includes those. They are taken to err in the
    same direction, as ratings do that were built on each other. As in `ratings`, one drawn game is
    added.
    """
    matches, their_ratings, their_margins = zip(*results, strict=True)
    share, theirs = 1 / len(results), np.array(their_ratings) / _POINTS_PER_LOGIT
    games = np.array([match.distinct_games + share for match in matches])
    points = sum(match.score * match.distinct_games + share / 2 for match in matches)
    strength = theirs.mean()
    for _ in range(_MOST_STEPS):
        expected = 1 / (1 + np.exp(theirs - strength))
        information = games @ (expected * (1 - expected))
        strength += np.clip((points - games @ expected) / information, -1, 1)
    inherited = np.average(their_margins, weights=games * expected * (1 - expected))
    margin = math.hypot(_POINTS_PER_LOGIT * Z95 / math.sqrt(information), inherited)
    rating = _POINTS_PER_LOGIT * strength
    value, low, high = np.round([rating, rating - margin, rating + margin], 1).tolist()
    return Rating(value, (low, high))


def ratings(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gives ratings and their 95% margins, from `points[i, j]`: what i scored against j."""
    return fit(points, draws=1).ratings()


class Fit(NamedTuple):
    points: np.ndarray  # [i, j]: what i scored against j
    expected: np.ndarray  # [i, j]: the share of a game that the strengths give i
    strengths: np.ndarray  # in logits
    covariance: np.ndarray
    information: np.ndarray  # about each agent

    def ratings(self) -> tuple[np.ndarray, np.ndarray]:
        """Gives the ratings and their 95% margins.

        Zero is the mean, weighted by how well each rating is known, so that the doubt about an
        agent far from all the others does not blur theirs.
        """
        centring = np.eye(len(self.points)) - self.information / self.information.sum()
        deviations = np.sqrt(np.diag(centring @ self.covariance @ centring.T))
        return _POINTS_PER_LOGIT * centring @ self.strengths, _POINTS_PER_LOGIT * Z95 * deviations

    def worth_of_a_game(self) -> np.ndarray:
        """Weighs one more game for each pair: most where they are level, and that is in doubt."""
        own = np.diag(self.covariance)
        doubt = np.maximum(own + own[:, None] - 2 * self.covariance, 0)
        return self.expected * self.expected.T * doubt

    def misfit(self) -> float:
        """Measures how many times more the results vary about the ratings than luck explains.

        It is above 1 where A beats B, B beats C, and C beats A. This is the deviance for each
        degree of freedom.
        """
        games, scored = self.points + self.points.T, self.points > 0
        freedom = np.count_nonzero(games) // 2 - (len(games) - 1)
        seen, expected = self.points[scored], (games * self.expected)[scored]
        return max(2 * float(seen @ np.log(seen / expected)) / freedom, 1.0) if freedom else 1.0


def fit(points: np.ndarray, draws: float) -> Fit:
    """Finds the likeliest strengths by Newton's method. Matches must link all the agents.

    Each agent also gets so many drawn games, shared out among those that it has met. Without them,
    a clean sweep would be infinitely strong.
    """
    has_met = points + points.T > 0
    shares = has_met / has_met.sum(axis=1, keepdims=True)
    padded = points + draws * (shares + shares.T) / 4
    games, strengths = padded + padded.T, np.zeros(len(points))
    for _ in range(_MOST_STEPS):
        expected = 1 / (1 + np.exp(strengths - strengths[:, None]))
        information = games * expected * expected.T
        curvature = np.diag(information.sum(axis=1)) - information
        covariance = np.linalg.pinv(curvature, rcond=1e-12, hermitian=True)
        step = covariance @ (padded - games * expected).sum(axis=1)
        strengths += step / max(1, abs(step).max())
        if abs(step).max() < _TOLERANCE:
            break
    return Fit(points, expected, strengths, covariance, information.sum(axis=1))
