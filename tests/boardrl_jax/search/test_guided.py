import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax import agents
from boardrl_jax.agents.plain import MctsAgent
from boardrl_jax.search.batched import guided
from boardrl_jax.search.batched.policies import search
from boardrl_jax.search.batched.tree import empty_tree
from boardrl_jax.search.config import GUIDED_SEARCH
from boardrl_jax.search.game_model import GameModel
from tests.support import halma_position, stack

GAME, KEY = games.make("halma:pieces=4"), jax.random.key(0)
# The hop from d4 to b6 has a greater bonus than a straight step, but does not go forward.
OPEN = halma_position(GAME, "a1 d4 c5 e5", "h8 g8 h7 h6")
WINNING = halma_position(GAME, "h8 g8 h7 f8", "a8 b8 a7 a6")
LOSING = halma_position(GAME, "a4 a5 b5 c5", "a1 b1 a2 c3")


def test_forward_moves_expand_first_and_rollouts_judge_the_race():
    forward = GAME.legal_mask(OPEN) & (GAME.advice.guide.progress(OPEN) > 0)
    config = dataclasses.replace(GUIDED_SEARCH, simulations=int(forward.sum()))

    @jax.jit
    def run(states):
        model = GameModel(GAME, guided.evaluator(GAME), use_tactics=False)
        root = model.evaluate(KEY, states)
        tree = search(config, KEY, root, model.expand, rule=guided.rule(config)).tree
        return tree.children_visits[:, 0], root.value, guided.final_choice(GAME, KEY, states, tree)

    states = [OPEN, WINNING, LOSING]
    visits, values, actions = run(stack(states))
    assert np.array_equal(visits[0], forward)
    assert values[2] == -1
    assert GAME.format_move(OPEN, int(actions[0])) == "d4-f6"
    assert GAME.returns(GAME.step(WINNING, int(actions[1])))[0] == 1


@jax.jit
def one_node():
    return empty_tree(jnp.zeros(1), 1, 2)


@pytest.mark.parametrize(
    ("simulations", "bonus", "expected"), [(10_000, 0.0, 1), (100, 0.0, 0), (10_000, 0.6, 0)]
)
def test_selection_is_ucb_with_a_bonus_and_a_shrinking_c(simulations, bonus, expected):
    # The win ratios are 0.8 and 0.3, and sqrt(ln N / n) is 0.23 and 0.68.
    tree = jax.tree.map(lambda x: np.asarray(x)[0], one_node()).replace(
        node_visits=np.array([101]),
        children_visits=np.array([[90, 10]]),
        children_values=np.array([[0.6, -0.4]]),
        children_discounts=np.ones((1, 2)),
        children_prior_logits=np.array([[0, -bonus]]),
    )
    config = dataclasses.replace(GUIDED_SEARCH, simulations=simulations)
    assert jax.jit(guided.rule(config))(tree, 0) == expected


def test_the_option_needs_a_game_with_a_guide():
    assert agents.make(GAME, "MCTS:sims=7,Heuristic=True") == MctsAgent(GAME, 7, True)
    with pytest.raises(games.InputError, match="serves halma"):
        agents.make("gomoku", "mcts:heuristic=true")
