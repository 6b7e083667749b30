import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flax import linen, nnx

import games
from boardrl_jax import inference, networks
from boardrl_jax.export.portable import portable
from boardrl_jax.networks import NetworkConfig, convolution, kinds
from boardrl_jax.networks.built_in import set_sums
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


class OnePosition(linen.Module):
    has_norm: bool = False

    @linen.compact
    def __call__(self, x, train):
        x = linen.Dropout(0.5, deterministic=not train)(linen.Conv(4, (2, 2))(x + 1))
        x = (linen.BatchNorm(not train)(x) if self.has_norm else x).reshape(-1)
        return linen.Dense(9)(x), linen.tanh(linen.Dense(1)(x))[0]


class OnePositionNnx(nnx.Module):
    def __init__(self, game, rngs):
        self.dropout, self.out = nnx.Dropout(0.5, rngs=rngs), nnx.Linear(9 * 13, 10, rngs=rngs)
        self.scale = nnx.Variable(jnp.float32(2))

    def __call__(self, x):
        x = self.out(self.dropout(x.reshape(-1) + self.scale))
        return x[:9], jnp.tanh(x[9:])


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
    convolutions = ([x for x in lines if "stablehlo.convolution" in x] for lines in text.values())
    on_cpu, on_tpu = (["[b, 0, 1, f]x[0, 1, i, o]" in x for x in lines] for lines in convolutions)
    assert on_cpu == [True, True] and not all(on_tpu)  # Only the forward layout is fast there.


def test_one_of_ours_is_trained_as_the_built_in_network_however_it_is_given():
    config = NetworkConfig("lines", 8, 1)
    by_path = dataclasses.replace(config, kind="boardrl_jax.networks:Lines")
    module = networks.Lines(GAME, nnx.Rngs(0), channels=8, blocks=1)
    found = [
        kinds.for_training(GAME, config),
        kinds.for_training(GAME, by_path),
        network_of(module),
    ]
    assert set(found) == {networks.build(GAME, config)}
    assert_same(found[0].init(5), networks.build(GAME, config).init(5))
    assert np.array_equal(found[1].init(0)["stem/w"], module.stem.w[...])
    assert not np.array_equal(found[1].init(1)["stem/w"], module.stem.w[...])
    assert np.array_equal(found[2].init(1)["stem/w"], module.stem.w[...])
    module.extra = nnx.Linear(2, 2, rngs=nnx.Rngs(0))
    assert "extra/kernel" in network_of(module).shapes()


@pytest.mark.parametrize("precision", ["float32", "bfloat16"])
def test_an_extra_loss_trains_a_built_in_network_through_its_module(precision):
    network = kinds.for_training(GAME, NetworkConfig("lines", 8, 1), precision)
    _, inputs = network.rounded({}, jax.vmap(network.encode)(STATES))

    def gradients(outputs):
        def loss(params):
            return sum(map(jnp.sum, outputs(network.in_training(params, KEYS[0]))))

        return jax.jit(jax.grad(loss))(network.init(0))

    direct = gradients(lambda model: model.predict(STATES))
    assert np.any(direct["stem/w"])
    for name, x in gradients(lambda model: kinds.module_in_training(model)(*inputs)).items():
        np.testing.assert_allclose(x, direct[name], atol=1e-6)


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
        (lambda: Gives(lambda x: (x, x[:, :2])), r"logits \[B, 9\] and values \[B\].*\[7, 2\]"),
        (lambda: Gives(lambda x: {"a": x, "b": x[:, 0], "c": x[:, 1]}), "name those two"),
        (lambda: Gives(lambda x: (nnx.softmax(x), x[:, 0])), "probabilities.*take the softmax"),
        (lambda: Gives(lambda x: (nnx.sigmoid(x), x[:, 0])), "probabilities.*take the sigmoid"),
        (lambda: OnePosition(has_norm=True), "one position, but batch_stats.*vmap"),
        (lambda: Gives(lambda x: (x[:, :8], x[:, 0])), r"gives \[7, 8\] and \[7\]"),
        (lambda: Gives(lambda x: {"logits": x}), r"gives logits as \[7, 9\]"),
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


@dataclasses.dataclass
class Heads:
    worth: object
    moves: object


@pytest.mark.parametrize(
    "outputs",
    [
        lambda x: (x, x[:, :1]),
        lambda x: Heads(x[:, 0], x),
        lambda x: {"pi": x, "worth": x[:, :1]},
        lambda x: {"next": -x, "logits": x, "length": x[:, 1], "value": x[:, 0]},
    ],
)
def test_outputs_that_can_mean_only_one_thing_are_taken(outputs):
    plain, network = network_of(Gives(lambda x: (x, x[:, 0]))), network_of(Gives(outputs))
    params, states = plain.init(0), random_positions(GAME, 3)
    found = portable(network, params).predict(params, stack(states))
    assert_same(found, portable(plain, params).predict(params, stack(states)))


@pytest.mark.parametrize("head", [nnx.log_softmax, lambda x: nnx.relu(x) / 99, jnp.zeros_like])
def test_logits_may_look_like_probabilities_at_first(head):
    assert network_of(Gives(lambda x: (head(x), x[:, 0]))).name == "Gives"


@pytest.mark.parametrize("given", [OnePosition(), OnePositionNnx], ids=["linen", "nnx"])
def test_a_module_for_one_position_is_mapped_over_the_batch(given):
    network, states = network_of(given), random_positions(GAME, 3)
    params = network.init(0)
    logits, values = portable(network, params).predict(params, stack(states))
    alone = jax.jit(lambda x: network.module(params)(x))(GAME.features(states[2]))
    np.testing.assert_allclose(np.append(logits[2], values[2]), np.append(*alone), atol=1e-5)

    def loss(params):
        logits, _ = network.in_training(params, KEYS[0]).predict(stack(states[:1] * 2))
        return logits.sum(), logits

    gradients, twins = jax.jit(jax.grad(loss, has_aux=True))(params)
    assert not np.allclose(*twins)  # Each has its own dropout.
    assert any(
        np.any(x) for name, x in gradients.items() if name in ("Conv_0/kernel", "out/kernel")
    )


@pytest.mark.parametrize("stream", ["dropout", "drop_path"])
def test_each_step_of_a_scan_has_its_own_dropout(stream):
    class Step(linen.Module):
        @linen.compact
        def __call__(self, x, _):
            dropout = linen.Dropout(0.5, deterministic=False, rng_collection=stream)
            return linen.Dense(9)(x), dropout(jnp.ones_like(x))

    class Scanned(linen.Module):
        @linen.compact
        def __call__(self, x):
            split = {"params": False, stream: True}
            steps = linen.scan(Step, variable_broadcast="params", split_rngs=split, length=2)
            x, masks = steps()(x[..., 0].reshape(len(x), 9), None)
            return masks[0] - masks[1], x[:, 0]

    network = network_of(Scanned())
    in_training = jax.jit(lambda params: network.in_training(params, KEYS[0]).predict(STATES))
    assert 0.3 < np.mean(in_training(network.init(0))[0] != 0) < 0.7


class Sows(linen.Module):
    collection: str

    @linen.compact
    def __call__(self, x):
        x = linen.Dense(1)(x).reshape(len(x), 9)
        self.sow(self.collection, "seen", x)
        self.sow(self.collection, "total", x.sum(), reduce_fn=jnp.add, init_fn=float)
        return x, x[:, 0]


@pytest.mark.parametrize("collection", ["losses", "intermediates"])
@pytest.mark.parametrize("is_bound", [False, True])
def test_an_extra_loss_reads_what_this_update_has_sown(collection, is_bound):
    def sown(module):
        return module.variables[collection]

    given = Sows(collection)
    if is_bound:
        given = given.bind(given.init(KEYS[0], jnp.ones((1, 3, 3, 13)), mutable=True))
    network = kinds.for_training(GAME, NetworkConfig("module"), given=given, also_calls=sown)

    @jax.jit
    def update(params):
        bound = network.in_training(params, KEYS[0])
        return bound.predict(STATES)[0], sown(bound.module), bound.statistics()

    logits, found, statistics = update(network.init(0))
    assert_same(found["seen"], (logits,))
    assert found["total"] == pytest.approx(logits.sum()) and not statistics


def test_an_extra_loss_may_transform_a_module_that_sows():
    def transformed(module):
        jax.vmap(module)(jnp.ones((2, 1, 3, 3, 13)))

    given = Sows("losses")
    network = kinds.for_training(GAME, NetworkConfig("module"), given=given, also_calls=transformed)
    assert portable(network, network.init(0)).config.kind == "program"


@pytest.mark.filterwarnings("ignore:Using .Module.sow")
def test_an_nnx_module_that_has_been_called_starts_with_nothing_sown():
    class SowsToo(Gives):
        def __call__(self, x):
            logits, values = super().__call__(x)
            self.sow(nnx.Intermediate, "seen", logits)
            return logits, values

    (given := SowsToo(lambda x: (x, x[:, 0])))(jnp.ones((1, 3, 3, 13)))
    network = network_of(given)

    @jax.jit
    def update(params):
        bound = network.in_training(params, KEYS[0])
        return bound.predict(STATES)[0], bound.module.seen.get_value(), bound.statistics()

    logits, seen, statistics = update(network.init(0))
    assert_same(seen, (logits,))
    assert not statistics


@pytest.mark.smoke
@pytest.mark.parametrize("is_mapped", [False, True])
def test_a_loss_may_take_a_forward_derivative_through_our_fast_layers(is_mapped):
    rng, sets = np.random.default_rng(0), np.tril(np.ones((3, 2), np.float32))
    x, kernel = (rng.normal(size=shape) for shape in ((2, 3, 4, 2), (3, 2, 2, 3)))

    def gradients(convolve, sum_over):
        def layer(x, kernel):
            y = convolve(x, kernel, (1, 1), "SAME", None, None, ("NHWC", "HWIO", "NHWC"))
            return sum_over(jnp.sin(y).reshape(len(x), 2, -1), sets)

        def loss(x, kernel):
            forward = jax.vmap(lambda x, w: layer(x[None], w), (0, None)) if is_mapped else layer
            return jnp.sin(sum(jax.jvp(forward, (x, kernel), (x**2, kernel**2))) / 9).sum()

        return jax.jit(jax.value_and_grad(loss, (0, 1)))(x, kernel)

    ours = gradients(convolution.general, set_sums.sum_over)
    native = gradients(jax.lax.conv_general_dilated, lambda x, sets: sets @ x)
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, rtol=1e-3, atol=1e-3), ours, native)
