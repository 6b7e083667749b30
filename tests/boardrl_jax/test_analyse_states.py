"""`Model.analyse`, and the lists and batches that a model takes."""

import jax
import numpy as np
import pytest

import games
from boardrl_jax import inference
from games import InputError
from tests.oracles.k_in_a_row import tictactoe_games, tictactoe_value
from tests.support import after, assert_same, random_positions, random_weights, stack


@pytest.fixture(scope="module")
def model():
    return inference.Model(random_weights("tictactoe"))


@pytest.mark.parametrize("compiled", [False, True])
def test_values_lines_and_candidates_are_those_of_best_play(model, compiled):
    lines, game = tictactoe_games()[1::240], model.game
    states = [after(game, line) for line in lines]
    won, *found = model.analyse([after(game, [0, 3, 1, 4, 2]), *states], 1000, compiled=compiled)
    assert won == (-1, (), []) and len(found) == len(lines) > 16
    for line, state, (value, expected, candidates) in zip(lines, states, found, strict=True):
        assert value == candidates[0].value == tictactoe_value(line)
        assert expected[0] == candidates[0].action
        assert sum(x.share for x in candidates) == pytest.approx(1)
        assert -tictactoe_value([*line, expected[0]]) == value
        for action in expected:
            assert game.legal_mask(state)[action]
            state = game.play(state, action)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_positions_result_does_not_depend_on_the_others(model, compiled):
    states = [after(model.game, [move]) for move in (0, 4, 0, 1)]
    found = model.analyse(states, 1000, compiled=compiled)
    assert found[0] == found[2] != found[1]
    assert model.analyse(states[::-1], 1000, compiled=compiled) == found[::-1]


def test_a_list_a_batch_and_any_other_iterable_give_the_same(model):
    states = random_positions(model.game, 5)
    for same in tuple(states), stack(states), jax.device_put(stack(states)):
        assert model.analyse(same, 10) == model.analyse(iter(states), 10)
        assert_same(model.onnx_inputs(same), model.onnx_inputs(states))
    assert_same(model.predict(states), model.predict(stack(states)))
    traced = jax.jit(model.predict)(states)
    np.testing.assert_allclose(traced[0], model.predict(states)[0], atol=1e-5)
    first = jax.tree.map(lambda x: x[:1], model.onnx_inputs(states))
    assert_same(model.onnx_inputs(states[0]), first)
    assert model.analyse([]) == [] and model.predict([])[0].shape == (0, 9)


def test_without_simulations_the_candidates_are_the_policy(model):
    (found,), (policy, value) = (
        model.analyse([model.game.init()], 0),
        model.evaluate(model.game.init()),
    )
    assert found.value == value and found.line == (policy.argmax(),)
    assert [x.share for x in found.candidates] == sorted(policy, reverse=True)


def test_other_inputs_are_refused(model):
    with pytest.raises(InputError, match="put it in a list"):
        model.analyse(model.game.init())
    with pytest.raises(InputError, match="not a single state of tictactoe"):
        model.analyse([games.make("gomoku").init()])
    with pytest.raises(InputError, match="not a single state"):
        model.analyse("a1 b2")
    with pytest.raises(InputError, match="sims must be"):
        model.analyse([], sims=-1)
