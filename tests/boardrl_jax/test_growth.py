"""A network that grows gives the outputs that it gave, and can use what it has gained."""

import jax
import numpy as np
import pytest

from boardrl_jax import networks
from boardrl_jax.learners import replay
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.networks.built_in import growth
from games import InputError
from tests.support import random_positions, random_weights, stack

CASES = {
    "patterns": "gomoku:size=9",
    "threats": "gomoku",
    "lines": "tictactoe",
    "resnet": "halma",
    "board": "halma",
    "pieces": "hive",
    "contacts": "halma",
}


def test_every_kind_is_covered():
    assert CASES.keys() == growth.GROWING_KINDS.keys()


@pytest.mark.parametrize("size", [(12, 7), (20, 5), (8, 6)])
@pytest.mark.parametrize("kind", CASES)
def test_the_outputs_stay(kind, size):
    small = random_weights(CASES[kind], kind, channels=8, blocks=5)
    large = networks.build(small.game, NetworkConfig(kind, *size))
    params = growth.grown(small.game, small.params, small.network.config, large.config, seed=1)
    assert {name: x.shape for name, x in params.items()} == large.shapes()
    states = random_positions(small.game, 12)[-4:]
    before = small.network.predict(small.params, stack(states))
    assert np.ptp(before[0]) > 0.01
    for old, new in zip(before, large.predict(params, stack(states)), strict=True):
        np.testing.assert_allclose(new, old, atol=1e-4)


def test_new_channels_and_blocks_have_a_gradient():
    small = random_weights("tictactoe", "resnet", channels=4, blocks=1)
    large = networks.build(small.game, NetworkConfig("resnet", 8, 2))
    params = growth.grown(small.game, small.params, small.network.config, large.config, seed=1)
    planes = np.stack([large.encode(x)[0] for x in random_positions(small.game, 4)])
    gradient = jax.jit(jax.grad(lambda params: large.apply(params, planes)[0].sum()))(params)
    assert np.any(gradient["policy/w"][1::2]) and np.any(gradient["block1_out/w"])


@pytest.mark.parametrize(
    ("large", "fragment"),
    [
        (NetworkConfig("patterns", 16, 1), "cannot become"),
        (NetworkConfig("threats", 32, 4), "cannot become"),
        (NetworkConfig("patterns", 18, 2), "multiple of 4"),
    ],
)
def test_what_cannot_keep_the_outputs_is_refused(large, fragment):
    with pytest.raises(InputError, match=fragment):
        growth.require_growth(NetworkConfig("patterns", 16, 2), large)


@pytest.mark.parametrize(("added", "kept"), [(2, [1, 2]), (5, [3, 4, 5])])
def test_a_longer_replay_keeps_its_steps_in_order(added, kept):
    buffer = replay.empty(np.zeros(1, np.int32), 3)
    for step in range(1, added + 1):
        buffer = replay.add(buffer, np.full(1, step, np.int32))
    buffer = replay.add(replay.enlarged(buffer, 6), np.full(1, 9, np.int32))
    assert buffer.steps[0, : buffer.filled].tolist() == [*kept, 9]
