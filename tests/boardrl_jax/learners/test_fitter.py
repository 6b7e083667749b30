import jax
import numpy as np
from flax import nnx

import games
from boardrl_jax.core.devices import DATA
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.learners.fitter import Fitter
from boardrl_jax.networks import NetworkConfig, kinds
from tests.own_modules import Small
from tests.support import assert_same, random_weights

RNG = np.random.default_rng(0)
SHAPES = {"conv/w": (3, 3, 6, 8), "wide/w": (8, 24), "head/w": (8, 1), "conv/b": (8,)}
# Columns of very different sizes, as a real gradient has.
GRADIENTS = {
    name: (RNG.normal(size=shape) * np.geomspace(1, 0.05, shape[-1])).astype(np.float32)
    for name, shape in SHAPES.items()
}


def test_a_modules_constants_stay_as_they_are_even_if_infinite():
    masked = Small(games.make("tictactoe"), nnx.Rngs(0))
    masked.mask = nnx.Variable(np.array([0.1, -np.inf, np.finfo(np.float32).min], np.float32))
    masked.order = nnx.Variable(np.arange(3, dtype=np.int32))
    network = kinds.for_training(games.make("tictactoe"), NetworkConfig("module"), given=masked)
    fitter, params = Fitter(network, AlphaZeroConfig()), network.init(0)
    gradients = network.trainable(params)
    others = {name: jax.numpy.asarray(params[name]) for name in params.keys() - gradients.keys()}
    step = jax.vmap(
        lambda _: fitter.apply(fitter.start(params), gradients, others, 0), axis_name=DATA
    )
    after = jax.jit(step)(np.zeros(2))
    assert len(others) == 4
    for arrays in (after.params, after.average):
        assert_same({name: arrays[name][0] for name in others}, others)


def first_step(optimizer):
    config = AlphaZeroConfig(optimizer=optimizer, learning_rate=1.0)
    fitter = Fitter(random_weights("tictactoe").network, config)
    training = fitter.start(jax.tree.map(np.zeros_like, GRADIENTS))
    step = jax.vmap(
        lambda: fitter.apply(training, GRADIENTS, {}, 0.0),
        in_axes=None,
        out_axes=None,
        axis_size=1,
        axis_name=DATA,
    )
    return jax.device_get(jax.jit(step)())


def test_muon_evens_out_each_kernels_step_and_leaves_the_rest_to_adam():
    muon, adam = first_step("muon"), first_step("adam")
    for name in "conv/w", "wide/w":
        step, gradient = (x[name].reshape(-1, x[name].shape[-1]) for x in (muon.params, GRADIENTS))
        left, _, right = np.linalg.svd(gradient, full_matrices=False)
        inner = left.T @ -step @ right.T
        sizes = np.diag(inner)
        np.testing.assert_allclose(inner, np.diag(sizes), atol=1e-3)
        assert 0 < sizes.max() < 1.8 * sizes.min()
        assert 0.25 < np.sqrt(np.mean(step**2)) < 0.5
    for name in "head/w", "conv/b":
        np.testing.assert_allclose(muon.params[name], -np.sign(GRADIENTS[name]), atol=1e-3)
    assert_same(muon.optimizer, adam.optimizer)  # So a run can change between them.
