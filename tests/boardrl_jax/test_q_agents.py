"""Networks that give Q, and the style with which their weights play."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax import agents, inference
from boardrl_jax.core.logits import is_allowed
from boardrl_jax.formats import weights
from boardrl_jax.networks.network import Q_PER_LOGIT
from boardrl_jax.search.alpha_beta import on_host as alpha_beta
from boardrl_jax.search.alpha_beta.on_device import AlphaBeta
from boardrl_jax.search.game_model import GameModel
from boardrl_jax.search.play_style import PlayStyle
from boardrl_jax.search.thinking import Limit
from tests.support import halma_position, random_positions, random_weights, stack

SPEC = "halma:pieces=4"
GAME, KEY = games.make(SPEC), jax.random.key(0)


@pytest.mark.parametrize(
    ("spec", "kind"), [("hive", "dense_q"), (SPEC, "conv_q"), ("tictactoe", "lines")]
)
def test_all_moves_at_once_agree_with_one_at_a_time_and_with_numpy(spec, kind):
    trained = random_weights(spec, kind)
    network, game = trained.network, trained.game
    states = random_positions(game, 30)
    legal = np.stack([game.legal_mask(state) for state in states])
    actions = np.array([np.flatnonzero(mask)[-1] for mask in legal])

    @jax.jit
    def both(params, states):
        return network.predict(params, states), network.q_values(
            params, states, actions, lambda x: x
        )

    (logits, value), q = both(trained.params, stack(states))
    logits = np.where(legal, logits, -np.inf)
    behind = logits[np.arange(30), actions] - logits.max(axis=-1)
    assert behind.min() < -0.01
    np.testing.assert_allclose(q, value + Q_PER_LOGIT * behind, atol=1e-4)
    for row in (0, 29):
        policy, alone = inference.Model(trained).evaluate(states[row])
        np.testing.assert_allclose(policy, jax.nn.softmax(logits[row]), atol=1e-3)
        assert alone == pytest.approx(float(value[row]), abs=1e-4)


def test_a_style_forbids_undoing_and_hands_the_endgame_over(tmp_path):
    # These weights want to go backwards.
    backwards = {"features/w": np.array([0, 0, -1600, 0, 0, 0, 0, 0], np.float32)}
    plain = weights.Weights(random_weights(SPEC, "linear").network, backwards)
    style = PlayStyle(searches=False, undoes=False, endgame_depth=2)
    weights.save(dataclasses.replace(plain, style=style), tmp_path / "weights.npz")

    middle = halma_position(GAME, "c3 d4 a1 b1", "h8 g8 h7 g7")
    for move in ("c3-e5", "g7-f7"):
        middle = GAME.step(middle, GAME.parse_move(middle, move))
    end = halma_position(GAME, "h8 g8 e5 f6", "a8 b8 a7 a6")
    states = [middle, end]

    def moves(actions):
        return [GAME.format_move(*pair) for pair in zip(states, actions, strict=True)]

    assert moves(inference.Model(plain).best_move(state, sims=0) for state in states) == [
        "e5-c3",
        "f6-d4",
    ]
    agent, model = agents.make(GAME, tmp_path), inference.load(tmp_path)
    assert agent.sims == 0
    expected = ["d4-c3", "e5-g7"]
    assert moves(jax.jit(agent.act)(KEY, stack(states)).tolist()) == expected
    assert moves(model.best_move(state, sims=0) for state in states) == expected


def test_search_never_tries_the_undoing_move():
    trained = dataclasses.replace(random_weights(SPEC, "linear"), style=PlayStyle(undoes=False))
    state = GAME.init()
    for move in ("b2-c3", "g7-f6", "c3-d4", "f6-f5"):
        state = GAME.step(state, GAME.parse_move(state, move))
    kept = set(np.flatnonzero(GAME.legal_mask(state))) - {GAME.parse_move(state, "d4-c3")}
    model = inference.Model(trained)
    model.best_move(state, sims=1)
    nodes, root = (graph := model._search.in_numpy.graph).nodes, graph.root
    assert set(nodes.moves[root][nodes.priors[root] >= 0]) <= kept
    assert nodes.choices[root] == len(kept)

    def evaluate(_, states):
        return jnp.zeros((1, GAME.num_actions)), jnp.zeros(1)

    root = jax.jit(GameModel(GAME, evaluate, True, trained.style).evaluate)(KEY, stack([state]))
    assert set(np.flatnonzero(is_allowed(root.logits))) == kept


def test_the_only_move_may_undo():
    game = games.make("halma:size=4,pieces=4")
    state = game.init()
    only = np.zeros_like(state.moves)
    only[2] = 1
    state = state._replace(moves=only, own_move=np.array([[0, 0], [2, 0]], np.int32))
    assert game.advice.undoing(state)[2] and PlayStyle(undoes=False).moves(game, state)[2]


def test_numpys_minimax_finds_the_devices_value():
    game = games.make("gomoku:size=4,k=3")
    search = jax.jit(lambda state: AlphaBeta(game, 3).search(KEY, state, 3).value)
    for state in random_positions(game, 12):
        moves = np.flatnonzero(game.legal_mask(state)).tolist()
        value = max(alpha_beta._Search(game, 0, Limit()).root(state, moves, 3).values())
        assert value == search(jax.tree.map(jnp.asarray, state))


def test_a_style_that_the_game_cannot_serve_is_refused(tmp_path):
    trained = dataclasses.replace(random_weights("tictactoe"), style=PlayStyle(endgame_depth=1))
    weights.save(trained, tmp_path / "weights.npz")
    with pytest.raises(games.InputError, match="endgame"):
        inference.load(tmp_path)
