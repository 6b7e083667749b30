"""Where nothing is pruned or proven, our simulation loop gives what mctx's policies give."""

import dataclasses
import functools

import jax
import jax.numpy as jnp
import mctx
import numpy as np
import pytest

from boardrl_jax.search.batched.policies import search
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import GameModel, Nodes
from boardrl_jax.search.ranking import best_moves
from tests.support import random_positions, random_weights, stack

BATCH, ACTIONS, POSITIONS = 16, 12, 997
LOGITS = np.random.default_rng(0).normal(size=(POSITIONS, ACTIONS)).astype(np.float32)
VALUES = np.random.default_rng(1).uniform(-1, 1, POSITIONS).astype(np.float32)
PLAIN = SearchConfig(simulations=40, width=0, proofs=False, tactics=False, considered=8)
KEY = jax.random.key(3)


def nodes(states):
    return Nodes(states, jnp.asarray(LOGITS)[states], jnp.asarray(VALUES)[states], states < 0)


def expand(key, states, actions):
    return nodes((states * 13 + actions + 1) % POSITIONS), -jnp.ones(BATCH)


def recurrent_fn(params, key, actions, states):
    found, discount = expand(key, states, actions)
    output = mctx.RecurrentFnOutput(
        reward=0 * discount, discount=discount, prior_logits=found.logits, value=found.value
    )
    return output, found.states


def run_mctx(policy, **options):
    @jax.jit
    def run():
        found = nodes(jnp.arange(BATCH))
        root = mctx.RootFnOutput(
            prior_logits=found.logits, value=found.value, embedding=found.states
        )
        return policy(None, KEY, root, recurrent_fn, PLAIN.simulations, **options)

    return run()


def run_ours(**options):
    config = dataclasses.replace(PLAIN, **options)
    return jax.jit(lambda: search(config, KEY, nodes(jnp.arange(BATCH)), expand))()


def assert_equal_searches(ours, stock):
    np.testing.assert_array_equal(ours.action, stock.action)
    np.testing.assert_allclose(ours.policy, stock.action_weights, atol=1e-5)
    for name in ("parents", "children_index", "children_visits", "node_values", "children_values"):
        np.testing.assert_allclose(getattr(ours.tree, name), stock.search_tree[name], atol=1e-5)


@pytest.mark.smoke
def test_gumbel_builds_the_same_tree():
    stock = run_mctx(mctx.gumbel_muzero_policy, max_num_considered_actions=8)
    assert_equal_searches(run_ours(value_scale=0.1, rescale_values=True), stock)


def test_puct_with_noise_and_temperature_builds_the_same_tree():
    def q_or_zero(tree, node):
        return jnp.where(tree.children_visits[node] > 0, tree.qvalues(node), 0)

    stock = run_mctx(
        mctx.muzero_policy, qtransform=q_or_zero, pb_c_init=5, pb_c_base=1e20, temperature=0.7
    )
    ours = run_ours(
        algorithm="puct", c_puct=5.0, unvisited="draw", noise_fraction=0.25, temperature=0.7
    )
    assert_equal_searches(ours, stock)


def test_pruning_to_the_considered_moves_keeps_gumbels_first_round():
    """The pruned moves keep their share of the policy, as in the full search."""
    pruned, full = (run_ours(simulations=8, width=width) for width in (8, 0))
    assert pruned.tree.num_actions == 8
    np.testing.assert_array_equal(pruned.action, full.action)
    np.testing.assert_allclose(pruned.policy, full.policy, atol=1e-5)


@pytest.mark.parametrize("algorithm", ["gumbel", "puct"])
def test_the_stock_flag_agrees_on_a_game_with_endings_and_illegal_moves(algorithm):
    trained = random_weights("tictactoe", "resnet", blocks=1)
    predict = jax.jit(functools.partial(trained.network.predict, trained.params))
    model = GameModel(trained.game, lambda _, states: predict(states), False)

    @functools.partial(jax.jit, static_argnums=0)
    def run(stock, states):
        config = dataclasses.replace(PLAIN, algorithm=algorithm, unvisited="draw", stock=stock)
        return search(config, KEY, model.evaluate(KEY, states), model.expand)

    states = stack(random_positions(trained.game, 32))
    ours, stock = run(False, states), run(True, states)
    np.testing.assert_array_equal(ours.action, stock.action)
    np.testing.assert_allclose(ours.policy, stock.policy, atol=1e-4)


@pytest.mark.parametrize("actions", [17, 64, 225, 5489])
def test_best_moves_is_top_k(actions):
    scores = np.random.default_rng(actions).integers(-40, 40, (9, actions)) / np.float32(4)
    scores = scores.astype(np.float32)
    scores[0, 3:] = -1e9
    np.testing.assert_array_equal(
        jax.jit(best_moves, static_argnums=1)(scores, 16), jax.lax.top_k(scores, 16)[1]
    )
