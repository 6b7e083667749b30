import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flax import linen, nnx

import games
from boardrl_jax import inference, networks
from boardrl_jax.networks import NetworkConfig, kinds
from tests.own_modules import Small, SmallLinen, WithAnotherHead
from tests.support import assert_same, random_positions, stack

GAME = games.make("tictactoe")
STATES = stack(random_positions(GAME, 6))
KEYS = jax.random.key(1), jax.random.key(2)


def network_of(module, precision="float32"):
    return kinds.for_training(GAME, NetworkConfig("module"), precision, module)


class FlagAsField(linen.Module):
    deterministic: bool = False

    @linen.compact
    def __call__(self, x):
        x = linen.Dropout(0.5, deterministic=self.deterministic)(x.reshape(len(x), -1))
        return linen.Dense(9)(x), linen.Dense(1)(x)[:, 0]


@pytest.mark.smoke
@pytest.mark.parametrize("given", [Small, WithAnotherHead, SmallLinen(), FlagAsField()], ids=str)
def test_dropout_and_batch_statistics_are_for_training_alone(given):
    network = network_of(given)
    params = network.init(0)

    @jax.jit
    def in_training(key):
        bound = network.in_training(params, key)
        return bound.predict(STATES)[0], bound.statistics()

    (first, statistics), (second, _) = map(in_training, KEYS)
    assert not np.allclose(first, second)
    assert statistics.keys() == params.keys() - network.trainable(params).keys()
    assert len(statistics) == 2 * (given is Small or isinstance(given, SmallLinen))
    assert not any(np.allclose(x, params[name]) for name, x in statistics.items())

    together = jax.jit(network.predict)(params, STATES)
    alone = jax.jit(network.predict)(params, jax.tree.map(lambda x: x[-1:], STATES))
    direct = jax.jit(lambda: network.module(params)(*jax.vmap(network.encode)(STATES)))()
    for whole, single, called in zip(together, alone, direct, strict=True):
        np.testing.assert_allclose(single[0], whole[-1], atol=1e-5)
        np.testing.assert_allclose(called, whole, atol=1e-5)


@pytest.mark.parametrize("given", [Small, SmallLinen()], ids=str)
def test_a_users_module_gets_bfloat16_and_the_fast_gradient(given):
    network = network_of(given, "bfloat16")
    params = network.init(0)

    def loss(trained):
        bound = network.in_training(params | trained, KEYS[0])
        return sum(map(jnp.sum, bound.predict(STATES))), bound.statistics()

    traced = jax.jit(jax.value_and_grad(loss, has_aux=True)).trace(network.trainable(params))
    assert {x.dtype for x in jax.tree.leaves(traced.out_info)} == {np.dtype(np.float32)}
    text = {x: traced.lower(lowering_platforms=(x,)).as_text().splitlines() for x in ("cpu", "tpu")}
    products = [line for line in text["tpu"] if "stablehlo.dot_general" in line]
    # The layer after the norm, forward and back; the two heads keep float32.
    assert sum("f32" not in line for line in products) == 3 < len(products)
    on_cpu, on_tpu = (sum("stablehlo.convolution" in line for line in x) for x in text.values())
    assert on_cpu == on_tpu - 1  # The kernel's gradient is matrix products there.


def test_ours_come_by_a_users_door_and_keep_their_own_file_format():
    config = NetworkConfig("lines", 8, 1)
    by_path = dataclasses.replace(config, kind="boardrl_jax.networks:Lines")
    module = networks.Lines(GAME, nnx.Rngs(0), channels=8, blocks=1)
    found = [
        kinds.for_training(GAME, config),
        kinds.for_training(GAME, by_path),
        network_of(module),
    ]
    assert {network.portable() for network in found} == {networks.build(GAME, config)}
    assert all(network.is_symmetric for network in found)
    assert_same(found[0].init(5), networks.build(GAME, config).init(5))
    assert np.array_equal(found[1].init(0)["stem/w"], module.stem.w[...])
    assert not np.array_equal(found[1].init(1)["stem/w"], module.stem.w[...])
    module.extra = nnx.Linear(2, 2, rngs=nnx.Rngs(0))
    assert not network_of(module).is_ours


@pytest.mark.parametrize(("spec", "vectors"), [("gomoku:size=9", 81), ("halma:pieces=4", 8)])
def test_released_weights_mean_the_same_in_our_modules(spec, vectors):
    model = inference.load("reference", spec)
    module, states = model.network, stack(random_positions(model.game, 3))

    @jax.jit
    def outputs(states):
        inputs = jax.vmap(lambda state: module.encode(model.game, state))(states)
        return module(*inputs), module.trunk(inputs)

    found, trunk = outputs(states)
    assert trunk.shape[:2] == (3, vectors)
    for ours, theirs in zip(found, model.predict(states), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)


class Gives(nnx.Module):
    def __init__(self, outputs):
        self.outputs, self.encode = outputs, nnx.Linear(13, 1, rngs=nnx.Rngs(0))

    def __call__(self, x):
        return self.outputs(self.encode(x).reshape(len(x), 9))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda: Gives(lambda x: (x, x[:, :1])), r"logits \[B, 9\] and values \[B\].*\[7, 1\]"),
        (lambda: Gives(lambda x: (x[:, :8], x[:, 0])), r"gives \[7, 8\] and \[7\]"),
        (lambda: Gives(lambda x: {"logits": x}), "gives a dict"),
        (lambda: Gives(lambda x: x @ x), r"fails on features \[B, 3, 3, 13\].*\n.*dot_general"),
        (lambda: networks.Lines("gomoku", nnx.Rngs(0)), "built for gomoku:size=8"),
        (lambda: lambda game, rngs: 3, "NNX or linen module, not int"),
        (lambda: lambda game: 3, r"must take \(game, rngs\)"),
        (lambda: SmallLinen, r"must take \(game, rngs\)"),
    ],
)
def test_a_wrong_module_is_told_what_differs(given, message):
    with pytest.raises(games.InputError, match=message):
        network_of(given())
