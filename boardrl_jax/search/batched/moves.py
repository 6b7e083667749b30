"""The search behind an agent's moves, from a game and an evaluator."""

import jax
import jax.numpy as jnp

from boardrl_jax.core import rollouts
from boardrl_jax.core.logits import is_allowed, mask_logits
from boardrl_jax.search.batched.policies import SearchResult, search
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Evaluator, GameModel, immediate_wins
from boardrl_jax.search.play_style import PLAIN, PlayStyle
from games.game import Game, State


def searched(
    game: Game,
    config: SearchConfig,
    evaluator: Evaluator,
    key: jax.Array,
    states: State,
    style: PlayStyle = PLAIN,
) -> SearchResult:
    root_key, search_key = jax.random.split(key)
    model = GameModel(game, evaluator, config.tactics, style)
    root = model.evaluate(root_key, states)
    if config.tactics and game.tactics(game.init()) is None:
        wins = immediate_wins(game, states)
        allowed = jnp.where(wins.any(axis=-1, keepdims=True), wins, is_allowed(root.logits))
        root = root._replace(logits=mask_logits(root.logits, allowed))
    return search(config, search_key, root, model.expand)


def by_rollouts(game: Game, config: SearchConfig, key: jax.Array, states: State) -> jax.Array:
    """Pure MCTS: uniform priors, and one random game to value each node."""
    order_key, search_key = jax.random.split(key)
    # A trace of noise, so that equal moves are not tried in board order.
    shape = (len(jax.tree.leaves(states)[0]), game.num_actions)
    logits = 1e-3 * jax.random.uniform(order_key, shape)

    def evaluate(key: jax.Array, states: State) -> tuple[jax.Array, jax.Array]:
        return logits, rollouts.rollout_values(game, key, states)

    return searched(game, config, evaluate, search_key, states).action
