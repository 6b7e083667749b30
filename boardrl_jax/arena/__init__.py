"""Matches and tournaments, batched on the device, and the exact measure of one agent."""

from boardrl_jax.arena.entrants import history
from boardrl_jax.arena.exact import Accuracy, accuracy
from boardrl_jax.arena.matches import match, tournament
from boardrl_jax.arena.scores import Fault, MatchResult
from boardrl_jax.arena.standings import Tournament

__all__ = [
    "Accuracy",
    "Fault",
    "MatchResult",
    "Tournament",
    "accuracy",
    "history",
    "match",
    "tournament",
]
