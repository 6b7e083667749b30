import jax
import numpy as np
import onnxruntime
import pytest
from flax import nnx

import games
from boardrl_jax import inference
from boardrl_jax.export.modules import checked_program
from boardrl_jax.export.onnx.model import onnx_model
from boardrl_jax.formats import weights
from boardrl_jax.networks import NetworkConfig, kinds
from games import batches, loops
from tests.games.hex import Hex, joined_to_top
from tests.own_modules import Small
from tests.support import random_positions, random_weights


def collatz_steps(number):
    xp = games.namespace(number)

    def step(value):
        return xp.where(value[0] % 2, 3 * value[0] + 1, value[0] // 2), value[1] + 1

    return games.while_loop(lambda value: value[0] > 1, step, (number, 0))[1]


def test_each_of_a_batch_loops_for_as_long_as_it_needs():
    numbers, expected = np.int32([1, 2, 6, 27]), [0, 1, 8, 111]
    assert [collatz_steps(number) for number in numbers] == expected
    assert jax.jit(jax.vmap(collatz_steps))(numbers).tolist() == expected
    assert collatz_steps(jax.numpy.int32(6)) == 8


def test_a_constant_start_may_meet_a_traced_value():
    def counted_to(limit):
        return games.while_loop(lambda count: count < limit, lambda count: count + 1, np.int32(0))

    def doubled_to(limit):
        xp = games.namespace(limit)
        return games.until_stable(lambda x: {"x": xp.minimum(2 * x["x"], limit)}, {"x": 1})["x"]

    for function in counted_to, doubled_to:
        assert function(np.int32(37)) == jax.jit(function)(37) == 37


def test_a_flood_follows_a_winding_path_and_no_other():
    stones = np.array([[1, 0, 0, 0, 0], [1, 0, 1, 1, 1], [1, 1, 0, 0, 1], [0] * 5, [1] * 5], bool)
    expected = stones & (np.arange(5) < 3)[:, None]
    assert np.array_equal(joined_to_top(stones), expected)
    assert np.array_equal(jax.jit(joined_to_top)(stones), expected)


def test_a_loop_that_never_ends_is_reported_and_does_not_hang(monkeypatch):
    monkeypatch.setattr(loops, "MAX_TURNS", 50)

    def flicker(start):
        return games.until_stable(lambda x: ~x, start)

    with pytest.raises(games.InputError, match="has not ended after 50 turns"):
        flicker(np.True_)
    assert not jax.jit(flicker)(True)


class SeesChains(Hex):
    def features(self, state):
        xp, joined = games.namespace(state), joined_to_top(state.mine)
        return xp.dstack([self.observe(state), joined.astype(np.float32)])


def test_check_passes_rules_that_loop_and_explains_a_drifting_dtype():
    class Drifts(Hex):
        def heuristic(self, state):
            count = games.while_loop(lambda x: x < 3, lambda x: x + 1.5, state.player)
            return games.namespace(state).asarray(count, np.float32)

    games.check(SeesChains(), num_games=2)
    with pytest.raises(games.ConformanceError, match=r"(?s)heuristic must trace.*loop's step"):
        games.check(Drifts(), num_games=1)


@pytest.mark.parametrize("is_own_module", [False, True])
def test_features_that_loop_serve_batches_weights_and_onnx(is_own_module):
    game = SeesChains()
    states = batches.stacked(random_positions(game, 12))
    features = batches.each(game, game.features)
    assert np.array_equal(features(states), jax.jit(features)(states))
    trained = random_weights(game, "resnet", blocks=1)
    if is_own_module:
        module = kinds.for_training(
            game, NetworkConfig("module"), "float32", Small(game, nnx.Rngs(0))
        )
        params = module.init(0)
        trained = weights.Weights(checked_program(module, params), params)
    expected = jax.jit(trained.network.predict)(trained.params, states)
    session = onnxruntime.InferenceSession(
        onnx_model(trained.network, trained.params, False).SerializeToString()
    )
    in_onnx = session.run(None, inference.Model(trained).onnx_inputs(states))
    for found in in_onnx, trained.network.predict(trained.params, states):
        for ours, theirs in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-4)
