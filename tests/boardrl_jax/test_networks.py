import jax
import numpy as np
import pytest

import games
from boardrl_jax import networks
from boardrl_jax.networks import convolution
from tests.support import random_positions, random_weights, stack


@pytest.mark.smoke
def test_the_cpu_gradient_is_the_convolutions_own():
    rng = np.random.default_rng(0)
    x, kernel = rng.normal(size=(2, 5, 7, 3)), rng.normal(size=(3, 3, 3, 4))

    def gradients(convolve):
        return jax.grad(lambda x, w: jax.numpy.sin(convolve(x, w)).sum(), (0, 1))(x, kernel)

    for ours, native in zip(
        gradients(convolution.convolve), gradients(convolution.native), strict=True
    ):
        np.testing.assert_allclose(ours, native, atol=1e-4)


@pytest.mark.parametrize("kind", ["resnet", "lines"])
def test_residual_networks_fit_any_board(kind):
    specs = ["gomoku:size=6,k=4", "gomoku:size=15", "gomoku:rows=7,cols=12,k=6"]
    shapes = [random_weights(spec, kind).network.shapes() for spec in specs]
    assert shapes[0] == shapes[1] == shapes[2]


def test_the_line_network_has_the_boards_symmetries():
    trained = random_weights("gomoku")
    game = trained.game
    state = random_positions(game, 9)[-1]
    images = stack([game.transform(state, symmetry) for symmetry in range(8)])
    logits, values = jax.jit(trained.network.predict)(trained.params, images)
    assert np.ptp(logits[0]) > 0.1
    np.testing.assert_allclose(values, values[0], atol=1e-5)
    for row, actions in zip(logits, game.symmetries, strict=True):
        np.testing.assert_allclose(row[actions], logits[0], atol=1e-4)


def test_the_line_network_refuses_a_game_without_lines():
    network = networks.build(games.make("tests.nim:Nim"), networks.NetworkConfig("lines"))
    with pytest.raises(games.InputError, match="resnet"):
        network.init(0)
