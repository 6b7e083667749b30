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
    """From `points[i, j]`, what i scored against j: ratings, and their 95% margins.

    Each agent also gets one drawn game, shared out among its opponents. Without it, a clean
    sweep would be infinitely strong. Zero is the mean, weighted by how well each rating is known,
    so that the doubt about an agent far from all the others does not blur theirs.
    """
    count = len(points)
    points = points + (1 - np.eye(count)) / (2 * (count - 1))
    games, strengths = points + points.T, np.zeros(count)
    for _ in range(_MOST_STEPS):  # Newton's method
        expected = 1 / (1 + np.exp(strengths - strengths[:, None]))
        information = games * expected * expected.T
        covariance = np.linalg.pinv(np.diag(information.sum(axis=1)) - information, rcond=1e-12)
        step = covariance @ (points - games * expected).sum(axis=1)
        strengths += step / max(1, abs(step).max())
        if abs(step).max() < _TOLERANCE:
            break
    centring = np.eye(count) - information.sum(axis=1) / information.sum()
    deviations = np.sqrt(np.diag(centring @ covariance @ centring.T))
    return _POINTS_PER_LOGIT * centring @ strengths, _POINTS_PER_LOGIT * Z95 * deviations
