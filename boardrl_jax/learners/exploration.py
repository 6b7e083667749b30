"""Epsilon-greedy exploration."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp

from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.core.rollouts import random_actions
from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.episodes import GamesInProgress
from games import Game, InputError

_IN_OPENING = 0.5  # the least epsilon there


@dataclasses.dataclass(frozen=True)
class EpsilonConfig:
    """The share of moves that are random. It decays exponentially to a floor."""

    start: float = 1.0
    """At first."""
    floor: float = 0.05
    """In the end."""
    half_life: int = 500
    """Updates in which the part above the floor halves."""
    opening_plies: int = 4
    """In this many first plies of a game, at least half of the moves are random."""
    favour: float = 0.0
    """Share of random moves that go to any that the game favours: in Hive, placing the queen."""

    def __post_init__(self) -> None:
        for name in ("start", "floor", "favour"):
            require_range(f"epsilon.{name}", getattr(self, name), 0, 1)
        require_range("epsilon.half_life", self.half_life, 1, 2**30)
        require_range("epsilon.opening_plies", self.opening_plies, 0, 1000)

    def require_support(self, game: Game) -> None:
        if self.favour and game.advice.favoured is None:
            raise InputError(f"{game.name} favours no moves, as hive does: drop --epsilon.favour.")

    def at(self, updates: Any) -> jax.Array:
        return self.floor + (self.start - self.floor) * jnp.exp2(-updates / self.half_life)


def explore(
    config: EpsilonConfig,
    agent: NetworkAgent,
    key: jax.Array,
    ongoing: GamesInProgress,
    updates: Any,
) -> tuple[jax.Array, jax.Array]:
    """The actions, and which of them are not the agent's own choice."""
    act_key, coin_key, random_key = jax.random.split(key, 3)
    coin, favour_coin = jax.random.uniform(coin_key, (2, len(ongoing.plies)))
    allowed = agent.allowed(ongoing.states)
    if config.favour and (favoured := agent.game.advice.favoured):
        preferred = allowed & jax.vmap(favoured)(ongoing.states)
        prefers = jnp.any(preferred, axis=-1) & (favour_coin < config.favour)
        allowed = jnp.where(prefers[:, None], preferred, allowed)
    epsilon = jnp.maximum(config.at(updates), _IN_OPENING * (ongoing.plies < config.opening_plies))
    greedy = agent.act(act_key, ongoing.states)
    actions = jnp.where(coin < epsilon, random_actions(random_key, allowed), greedy)
    return actions, actions != greedy
