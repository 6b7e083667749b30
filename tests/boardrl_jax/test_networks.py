import jax
import numpy as np
import pytest

import games
from boardrl_jax import inference, networks
from boardrl_jax.formats import weights
from boardrl_jax.networks import convolution
from boardrl_jax.networks.built_in import set_sums
from tests.support import FIXTURES, random_positions, random_weights, stack


@pytest.mark.smoke
@pytest.mark.parametrize(
    ("shapes", "settings"),
    [
        (((2, 5, 7, 3), (3, 3, 3, 4)), ((1, 1), "SAME", None, None, ("NHWC", "HWIO", "NHWC"))),
        (((2, 6, 7, 4), (2, 3, 2, 6)), ((2, 3), "SAME", None, None, ("NHWC", "HWIO", "NHWC"), 2)),
        (((2, 3, 9), (5, 3, 2)), ((2,), [(3, 0)], (2,), (3,))),
    ],
    ids=["ours", "strided and grouped", "one axis, channels first and dilated"],
)
def test_the_cpu_gradient_is_the_convolutions_own(shapes, settings):
    x, kernel = (np.random.default_rng(0).normal(size=shape) for shape in shapes)

    def gradients(convolve):
        total = lambda x, w: jax.numpy.sin(convolve(x, w, *settings)).sum()  # noqa: E731
        return jax.jit(jax.value_and_grad(total, (0, 1)))(x, kernel)

    ours, native = gradients(convolution.general), gradients(jax.lax.conv_general_dilated)
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, atol=1e-4), ours, native)


@pytest.mark.smoke
def test_sums_over_uneven_sets_and_their_gradient_are_a_products():
    rng = np.random.default_rng(0)
    x, sets = rng.normal(size=(3, 7, 2)), np.tril(rng.integers(2, size=(5, 7)), -1).astype(float)

    def outcome(sum_over):
        return jax.jit(jax.value_and_grad(lambda x: jax.numpy.sin(sum_over(x)).sum()))(x)

    ours, plain = outcome(lambda x: set_sums.sum_over(x, sets)), outcome(lambda x: sets @ x)
    for a, b in zip(ours, plain, strict=True):
        np.testing.assert_allclose(a, b, atol=1e-5)


@pytest.mark.parametrize("kind", ["resnet", "lines", "threats", "patterns"])
def test_residual_networks_fit_any_board(kind):
    specs = ["gomoku:size=6,k=4", "gomoku:size=15", "gomoku:rows=7,cols=12,k=6"]
    shapes = [random_weights(spec, kind).network.shapes() for spec in specs]
    assert shapes[0] == shapes[1] == shapes[2]


@pytest.mark.parametrize("kind", ["lines", "threats", "patterns"])
def test_the_gomoku_networks_have_the_boards_symmetries(kind):
    trained = random_weights("gomoku", kind)
    game = trained.game
    state = random_positions(game, 9)[-1]
    images = stack([game.transform(state, symmetry) for symmetry in range(8)])
    logits, values = jax.jit(trained.network.predict)(trained.params, images)
    assert np.ptp(logits[0]) > 0.1
    np.testing.assert_allclose(values, values[0], atol=1e-5)
    for row, actions in zip(logits, game.symmetries, strict=True):
        np.testing.assert_allclose(row[actions], logits[0], atol=1e-4)


@pytest.mark.parametrize("spec", ["halma", "hive:expansions=MLP"])
@pytest.mark.parametrize("kind", ["pieces", "contacts"])
def test_the_piece_networks_have_the_games_symmetries(spec, kind):
    model = inference.Model(random_weights(spec, kind))
    game = model.game
    state = random_positions(game, 40)[-1]
    policy, value = model.evaluate(state)
    assert np.ptp(policy[policy > 0]) > 1e-3
    for symmetry, actions in enumerate(game.symmetries):
        image = model.evaluate(game.transform(state, symmetry))
        np.testing.assert_allclose(image[0][actions], policy, atol=1e-5)
        assert image[1] == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize(
    "specs", [("hive", "hive:expansions=MLP"), ("halma:pieces=4", "halma:size=16,pieces=19")]
)
def test_the_piece_network_fits_any_options(specs):
    small, large = (random_weights(spec, "pieces").network.shapes() for spec in specs)
    assert small == large


@pytest.mark.parametrize("kind", ["lines", "pieces", "threats", "patterns", "contacts"])
def test_a_network_refuses_a_game_that_it_cannot_see(kind):
    network = networks.build(games.make("tests.nim:Nim"), networks.NetworkConfig(kind))
    with pytest.raises(games.InputError, match="resnet"):
        network.init(0)


@pytest.mark.parametrize(
    "file", sorted(FIXTURES.glob("weights-*/[!m]*.npz")), ids=lambda file: file.stem
)
def test_numpy_gives_a_batch_what_it_gives_each_position(file, monkeypatch):
    monkeypatch.setattr("boardrl_jax.networks.network._NUMPY_BATCH", 5)
    trained = weights.load(file)
    network, states = trained.network, random_positions(trained.game, 9)
    alone = [network.apply(trained.params, *stack([network.encode(x)])) for x in states]
    together = network.predict(trained.params, stack(states))
    for found, rows in zip(together, zip(*alone, strict=True), strict=True):
        assert isinstance(found, np.ndarray) and found.dtype == np.float32
        np.testing.assert_allclose(found, np.concatenate(rows), atol=1e-4)
