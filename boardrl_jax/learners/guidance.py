"""The game's heuristic as a fading part of the values that AlphaZero and DQN learn from."""

from typing import Any

import jax
import jax.numpy as jnp

from games import Game


def blended(game: Game, config: Any, updates: Any, value: jax.Array, score: jax.Array) -> jax.Array:
    """Mixes a heuristic score into a value, by `config.guidance` and its half-life and scale.

    It is as if the game were now and then stopped here and judged, less often as the run goes on.
    So games are short at first, in effect, which is when their real ends say least.
    """
    share = config.guidance * 0.5 ** (updates / config.guidance_half_life)
    judged = jnp.tanh(score / (config.guidance_scale or game.clear_lead))
    return value + share * (judged - value)
