import dataclasses
import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core.logits import mask_logits, softmax
from boardrl_jax.search.batched import reuse
from boardrl_jax.search.batched.policies import search
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import GameModel
from tests.oracles.k_in_a_row import tictactoe_games, tictactoe_value
from tests.support import after, cells, random_weights, stack

GAME = games.make("tictactoe")
KEY = jax.random.key(0)
UNAIDED = SearchConfig(simulations=100, tactics=False, proofs=False, temperature=0.0)
keep_subtree = jax.jit(reuse.keep_subtree, static_argnums=0)
new_tree = jax.jit(reuse.new_tree, static_argnums=(0, 2))
both_algorithms = pytest.mark.parametrize("algorithm", ["gumbel", "puct"])


@functools.partial(jax.jit, static_argnums=(0, 3))
def searched(config, states, kept=None, game=GAME):
    """With a network that knows nothing."""
    count = len(states.player)
    blank = jnp.zeros((count, game.num_actions)), jnp.zeros(count)
    model = GameModel(game, lambda *_: blank, config.tactics)
    return search(config, KEY, model.evaluate(KEY, states), model.expand, kept)


def positions(histories):
    return stack([after(GAME, actions) for actions in histories])


@both_algorithms
def test_search_blocks_wins_and_keeps_to_the_rules(algorithm):
    config = dataclasses.replace(UNAIDED, algorithm=algorithm)
    found = jax.device_get(searched(config, positions([[0, 4, 1], [0, 3, 1, 4]])))
    assert found.action.tolist() == [2, 2]
    assert found.tree.summary().qvalues[1, 2] == 1
    legal = jax.jit(jax.vmap(jax.vmap(GAME.legal_mask)))(found.tree.embeddings)
    assert not np.any((found.tree.children_visits > 0) & ~legal)
    assert found.policy[0, [0, 4, 1]].tolist() == [0, 0, 0]


@both_algorithms
@pytest.mark.parametrize(("tactics", "width"), [(False, 0), (True, 3)])
def test_proofs_are_the_true_results(algorithm, tactics, width):
    histories = tictactoe_games()[::11]
    config = SearchConfig(algorithm, 120, width, tactics=tactics)
    found = jax.device_get(searched(config, positions(histories)))
    proven = np.flatnonzero(found.tree.extra_data.unproven[:, 0] == 0)
    assert len(proven) > len(histories) / 2
    assert set(found.value[proven]) == {-1, 0, 1}
    for row in proven:
        value = tictactoe_value(histories[row])
        assert found.value[row] == value
        assert -tictactoe_value([*histories[row], int(found.action[row])]) == value


def test_a_pruned_move_is_played_when_all_stored_ones_lose():
    config = SearchConfig("puct", 60, width=2, tactics=False, temperature=0.0)
    found = searched(config, positions([[5, 4, 8]]))  # The stored a1 and b1 both allow c1.
    assert found.tree.extra_data.unproven[0, 0] > 0
    assert found.action[0] == 2


@both_algorithms
def test_pruning_does_not_hide_a_win(algorithm):
    game = games.make("gomoku:size=15")
    state = after(game, cells(game, "j14 a1 k14 c1 l14 e1 m14 g1"))
    found = searched(SearchConfig(algorithm, 4, width=4), stack([state]), None, game)
    assert found.action[0] in cells(game, "i14 n14") and found.value[0] == 1


def test_pruning_does_not_hide_a_win_in_a_game_without_tactics():
    trained = random_weights("tests.nim:Nim:stones=3", "resnet")
    trained.params["policy/b"][2] = -50
    narrow = dataclasses.replace(trained, search=dataclasses.replace(trained.search, width=1))
    assert jax.jit(from_weights(narrow, 8).act)(KEY, stack([trained.game.init()]))[0] == 2


@pytest.mark.parametrize("xp", [np, jnp])
@pytest.mark.parametrize("size", [1e4, 1e30])
def test_extreme_logits_still_give_a_distribution_on_legal_moves(xp, size):
    legal = np.arange(9) != 4
    policy = softmax(mask_logits(xp.asarray(np.where(legal, -size, size), xp.float32), legal))
    np.testing.assert_allclose(policy, legal / 8)


def test_noise_and_temperature_vary_the_moves_but_only_among_legal_ones():
    states = positions([[4]] * 64)
    calm = dataclasses.replace(UNAIDED, algorithm="puct", simulations=20)
    assert len(set(searched(calm, states).action.tolist())) == 1
    for change in {"noise_fraction": 0.25}, {"temperature": 1.0}:
        actions = set(searched(dataclasses.replace(calm, **change), states).action.tolist())
        assert len(actions) > 4 and 4 not in actions


@both_algorithms
def test_a_kept_subtree_stays_sound_through_a_whole_game(algorithm):
    config = SearchConfig(algorithm, 24, width=0, tactics=False, reuse=True, c_puct=0.3)
    histories = [[a, b] for a in range(9) for b in range(9) if a != b]
    kept = jax.device_get(new_tree(config, positions(histories), 9))
    kept_visits = 0
    for _ in range(7):
        found = jax.device_get(searched(config, positions(histories), kept))
        new_visits = found.tree.children_visits[:, 0] - kept.children_visits[:, 0]
        assert np.all(new_visits.sum(axis=-1) == 24)
        kept = jax.device_get(keep_subtree(config, found.tree, found.action))
        kept_visits += kept.children_visits[:, 0].sum()
        actions = found.action.copy()
        for row, history in enumerate(histories):
            history.append(int(actions[row]))
            if (child := found.tree.children_index[row, 0, actions[row]]) >= 0:
                assert kept.node_values[row, 0] == found.tree.node_values[row, child]
                assert_sound(kept, row, 0, history)
            if GAME.done(after(GAME, history)):
                del history[2:]
                actions[row] = -1
        kept = jax.device_get(keep_subtree(config, found.tree, actions))
    assert kept_visits > 500


def assert_sound(tree, row, node, history):
    """The node holds its position, and counts exactly the moves that still lack a proof."""
    state = after(GAME, history)
    np.testing.assert_array_equal(tree.embeddings.stones[row, node], state.stones)
    unproven, children = tree.extra_data.unproven[row], tree.children_index[row, node]
    if unproven[node] == 0:
        assert tree.node_values[row, node] == tictactoe_value(history)
    else:
        proven_moves = np.sum((children >= 0) & (unproven[children] == 0))
        assert unproven[node] == GAME.legal_mask(state).sum() - proven_moves
    for action in np.flatnonzero(children >= 0).tolist():
        assert tree.parents[row, children[action]] == node
        assert_sound(tree, row, children[action], [*history, action])


def test_a_subtree_that_is_too_large_loses_its_newest_nodes():
    config = SearchConfig("puct", 200, width=0, tactics=False, c_puct=0.3, temperature=0.0)
    histories = [[4, 0], [0, 4, 8], [1, 4, 7]]
    found = searched(config, positions(histories))
    small = dataclasses.replace(config, simulations=9, reuse=True)
    kept = jax.device_get(keep_subtree(small, found.tree, found.action))
    assert np.sum(kept.node_visits > 0, axis=-1).tolist() == [10, 10, 10]
    for row, history in enumerate(histories):
        assert_sound(kept, row, 0, [*history, int(found.action[row])])
