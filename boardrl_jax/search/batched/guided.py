"""Heuristic MCTS: the game's guide steers UCB, the rollouts and the final choice.

The tree's priors hold the game's bonus for each move.
"""

from typing import Any

import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core import rollouts
from boardrl_jax.core.indexing import take
from boardrl_jax.core.logits import is_allowed
from boardrl_jax.search.batched.policies import search
from boardrl_jax.search.batched.selection import Rule
from boardrl_jax.search.batched.tree import ROOT
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Evaluator, GameModel
from games.advice import Guide
from games.game import Game, State

ROLLOUT_PLIES = 30
RANDOM_SHARE = 0.1  # of a rollout's moves
LAST_C = 0.25  # as a share of the first
# The weights of the win ratio, the visit ratio and the direction in the final choice.
CHOICE = (0.4, 0.2, 0.4)

# Added to the prior of a move that does not go forward, so that it is tried after those that do.
_LATER = -200.0
_UNTRIED = 1e3


def moves(game: Game, config: SearchConfig, key: jax.Array, states: State) -> jax.Array:
    root_key, search_key, move_key = jax.random.split(key, 3)
    model = GameModel(game, evaluator(game), use_tactics=False)
    root = model.evaluate(root_key, states)
    found = search(config, search_key, root, model.expand, rule=rule(config))
    return final_choice(game, move_key, states, found.tree)


def evaluator(game: Game) -> Evaluator:
    guide = _guide(game)

    def rollout_moves(key: jax.Array, states: State) -> jax.Array:
        coin_key, tie_key = jax.random.split(key)
        legal = jax.vmap(game.legal_mask)(states)
        is_guided = jax.random.uniform(coin_key, (len(legal), 1)) >= RANDOM_SHARE
        return rollouts.best_actions(tie_key, jax.vmap(guide.bonus)(states) * is_guided, legal)

    def value(state: State, end: State) -> jax.Array:
        lead = jnp.where(game.player(end) == game.player(state), 1, -1) * guide.lead(end)
        return jnp.where(game.done(end), game.returns(end)[game.player(state)], lead)

    def evaluate(key: jax.Array, states: State) -> tuple[jax.Array, jax.Array]:
        ends = rollouts.roll_out(game, rollout_moves, ROLLOUT_PLIES, key, states)
        delay = jnp.where(jax.vmap(guide.progress)(states) > 0, 0, _LATER)
        return jax.vmap(guide.bonus)(states) + delay, jax.vmap(value)(states, ends)

    return evaluate


def rule(config: SearchConfig) -> Rule:
    """UCB on the win ratio, plus the bonus. Each move is tried once before any is tried again."""

    def ucb(tree: mctx.Tree, node: Any) -> jax.Array:
        prior, visits = tree.children_prior_logits[node], tree.children_visits[node]
        bonus = jnp.where(prior < _LATER / 2, prior - _LATER, prior)
        spent = (tree.node_visits[ROOT] - 1) / config.simulations
        c = config.c_puct * (1 - (1 - LAST_C) * spent)
        doubt = jnp.sqrt(jnp.log(tree.node_visits[node]) / jnp.maximum(visits, 1))
        bound = _win_ratio(tree.qvalues(node)) + c * doubt + bonus
        scores = jnp.where(visits > 0, bound, _UNTRIED + prior)
        return jnp.argmax(jnp.where(is_allowed(prior), scores, -jnp.inf))

    return ucb


def final_choice(game: Game, key: jax.Array, states: State, tree: mctx.Tree) -> jax.Array:
    """Among the tried moves. A move's direction is its progress as a share of the longest one's."""
    moves, summary = tree.extra_data.moves[:, ROOT], tree.summary()
    is_tried = summary.visit_counts > 0
    progress = take(jax.vmap(_guide(game).progress)(states), moves) * is_tried
    direction = progress / jnp.maximum(jnp.max(jnp.abs(progress), axis=-1, keepdims=True), 1)
    terms = _win_ratio(summary.qvalues), summary.visit_probs, direction
    scores = sum(weight * term for weight, term in zip(CHOICE, terms, strict=True))
    # A win in one may go sideways, and would then lose to a longer move.
    is_over = jnp.take_along_axis(tree.extra_data.unproven, tree.children_index[:, ROOT], -1) == 0
    scores = jnp.where(is_over & (summary.qvalues == 1), jnp.inf, scores)
    return take(moves, rollouts.best_actions(key, scores, is_tried))


def _win_ratio(values: jax.Array) -> jax.Array:
    return (values + 1) / 2


def _guide(game: Game) -> Guide:
    guide = game.advice.guide
    assert guide is not None, "an agent's spec is checked before it searches"
    return guide
