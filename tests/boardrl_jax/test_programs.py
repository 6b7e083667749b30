"""Modules as people write them give the same outputs from a file, under NumPy, JAX and ONNX."""

import dataclasses
import functools

import flax.linen as nn
import jax
import jax.numpy as jnp
import numpy as np
import onnxruntime
import pytest
from flax import nnx, traverse_util

import games
from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.onnx.inputs import onnx_inputs
from boardrl_jax.export.onnx.model import onnx_model
from boardrl_jax.export.programs import operations
from boardrl_jax.export.tracing import trace
from boardrl_jax.formats import weights
from tests.nim import Nim
from tests.support import random_positions, random_weights, stack

GAME = games.make("gomoku:rows=5,cols=6,k=4")


def features(game, state):
    return (game.features(state),)


@dataclasses.dataclass(frozen=True)
class Case:
    apply: object
    params: dict
    encode: object = features
    game: games.Game = GAME

    @functools.cached_property
    def network(self):
        trainable = frozenset(path for path in self.params if not path.startswith("batch_stats"))
        return trace(self.game, self.encode, self.apply, self.params, trainable)

    def predict(self, params, states):
        return self.apply(params, *jax.vmap(lambda state: self.encode(self.game, state))(states))


def random_like(shapes):
    rng = np.random.default_rng(0)

    def drawn(path, shape):
        if path.endswith(("var", "scale")):
            return rng.uniform(0.5, 1.5, shape)
        return rng.normal(0, 1 / np.sqrt(np.prod(shape[:-1]) if shape[1:] else 9), shape)

    return {path: np.asarray(drawn(path, x.shape), np.float32) for path, x in shapes.items()}


def heads(parts, actions=GAME.num_actions):
    """Every element of every part counts, at a scale at which 1e-4 is a tight bound."""
    x = jnp.concatenate([part.reshape(len(part), -1).astype("float32") for part in parts], -1)
    mixing = np.random.default_rng(0).normal(0, x.shape[1] ** -0.5, (x.shape[1], actions + 1))
    mixed = x @ mixing.astype(np.float32)
    return mixed[:, 1:], jnp.tanh(mixed[:, 0])


def linen_case(forward):
    class Module(nn.Module):
        @nn.compact
        def __call__(self, x):
            return heads(forward(self, x))

    example = GAME.features(GAME.init())[None]
    shapes = jax.eval_shape(Module().init, jax.random.key(0), example)

    def apply(params, x):
        variables = traverse_util.unflatten_dict(params, sep="/")
        return Module().apply(variables, x, rngs={"dropout": jax.random.key(0)})

    return Case(apply, random_like(traverse_util.flatten_dict(shapes, sep="/")))


def convolutions(module, x):
    x = nn.relu(nn.BatchNorm(use_running_average=True)(nn.Conv(4, (3, 3))(x)))
    x = nn.Dropout(0.5, deterministic=True)(x)
    module.sow("intermediates", "sorted", jnp.sort(x))
    return [
        nn.Conv(3, (3, 2), strides=2)(x),
        nn.Conv(3, (2, 2), kernel_dilation=(2, 3), padding="VALID")(x),
        nn.Conv(6, (3, 3), feature_group_count=2)(x),
        nn.Conv(4, (3, 3), feature_group_count=4, padding="CIRCULAR")(x),
        nn.Conv(2, (3,), padding="CAUSAL")(x),
        nn.Conv(2, (2, 2, 2))(x[..., None]),
        nn.ConvTranspose(2, (3, 3), strides=(2, 2))(x),
        jax.lax.conv(x.transpose(0, 3, 1, 2), np.ones((2, 4, 1, 2), np.float32), (1, 2), "SAME"),
        *(norm(x) for norm in (nn.LayerNorm(), nn.RMSNorm(), nn.GroupNorm(2), nn.InstanceNorm())),
        nn.avg_pool(x, (2, 2), (2, 2)),
        nn.avg_pool(x, (3, 3), padding="SAME", count_include_pad=False),
        nn.max_pool(x - 1, (3, 2), (2, 1), padding="SAME"),
        nn.max_pool(x, (5, 6)),
        jax.image.resize(x, (len(x), 7, 7, 4), "bilinear"),
    ]


class Block(nn.Module):
    @nn.compact
    def __call__(self, x, _):
        return x + nn.tanh(nn.Dense(x.shape[-1])(x)), x.mean(1)


def sequences(module, x):
    tokens = (x[..., 0] + 2 * x[..., 1]).astype(int).reshape(len(x), -1)
    x = nn.Embed(3, 8)(tokens) + module.param("places", nn.initializers.zeros, (30, 8))
    angles = jnp.arange(30)[:, None] * 100.0 ** (-jnp.arange(4) / 4)
    a, b = jnp.split(x, 2, axis=-1)
    turned = a * jnp.cos(angles) - b * jnp.sin(angles), a * jnp.sin(angles) + b * jnp.cos(angles)
    q = jnp.stack(turned, axis=2)
    layers = nn.scan(
        nn.remat(Block), variable_axes={"params": 0}, split_rngs={"params": True}, length=3
    )
    deep, means = layers()(x, None)
    return [
        nn.MultiHeadAttention(2)(x, mask=nn.make_causal_mask(tokens)),
        jax.nn.dot_product_attention(q, q, q, mask=(tokens == 0)[:, None, None], is_causal=True),
        jnp.tril(jnp.einsum("bic,bjc->bij", x, x)),
        jnp.einsum("bihc,bjhc,bjhd->dbi", q, q, q).swapaxes(0, 1) / 9,
        deep,
        means.swapaxes(0, 1),
        nn.RNN(nn.GRUCell(3), reverse=True)(x[:, :3]),
    ]


class Tower(nnx.Module):
    def __init__(self, rngs):
        self.conv = nnx.Conv(GAME.features(GAME.init()).shape[-1], 8, (3, 3), rngs=rngs)
        self.norms = nnx.Sequential(
            nnx.BatchNorm(8, use_running_average=True, rngs=rngs),
            nnx.GroupNorm(8, 2, rngs=rngs),
            nnx.LayerNorm(8, rngs=rngs),
        )
        self.attention = nnx.MultiHeadAttention(2, 8, decode=False, keep_rngs=False, rngs=rngs)
        self.embed, self.linear = nnx.Embed(2, 8, rngs=rngs), nnx.Linear(8, 3, rngs=rngs)

    def __call__(self, planes):
        x = self.norms(self.conv(planes) + self.embed(planes[..., 0].astype(int)))
        return heads([self.linear(self.attention(x.reshape(x.shape[0], -1, 8)))])


def nnx_case():
    graph, state = nnx.split(nnx.eval_shape(lambda: Tower(nnx.Rngs(0))))
    shapes = traverse_util.flatten_dict(nnx.to_pure_dict(state))
    names = {path: "/".join(map(str, path)) for path in shapes}

    def apply(params, x):
        tree = traverse_util.unflatten_dict({path: params[name] for path, name in names.items()})
        return nnx.merge(graph, tree)(x)

    return Case(apply, random_like({names[path]: x for path, x in shapes.items()}))


def functions(module, x):
    x = 2 * nn.Dense(4)(x)[:, 1:4].mean(1)
    named = "relu relu6 gelu silu elu selu celu leaky_relu softplus soft_sign mish sigmoid glu"
    named += " log_sigmoid hard_tanh hard_swish softmax log_softmax standardize"
    plain = "tanh sinc abs sign floor ceil round sin arctan sinh cosh exp2 square isfinite negative"
    return [
        *(getattr(jax.nn, name)(x) for name in named.split()),
        *(getattr(jnp, name)(x) for name in plain.split()),
        jax.nn.gelu(x, approximate=False) + jax.lax.erf(x),
        jax.nn.logsumexp(x, axis=1),
        jnp.arctan2(x, x[:, ::-1]) + jnp.arcsinh(x) + jnp.arccos(x / 9) + jnp.arctanh(x / 9),
        jnp.digitize(x, jnp.array([-0.5, 0.1, 0.5])),
        jnp.clip(x, -0.5, 0.3) + jnp.where(x > 0, jnp.sqrt(x), x**3) + (1 + x**2) ** -0.7,
        jax.lax.stop_gradient(x) % 0.7,
        jnp.cumsum(x, 1) + jax.lax.cummax(x, 2, reverse=True),
        x.argmax(1) - x.argmin(1) + x.std(1) + x.prod(1) + x.min(1) + (x > 0).all(1),
        jax.lax.cond(len(x) > 0, jnp.sin, jnp.cos, x),
        jax.vmap(lambda row: jax.lax.fori_loop(0, 2, lambda i, y: y * 0.5 + i, row))(x),
    ]


def rearrangements(module, x):
    x = nn.Dense(3)(x)
    best = x[..., 0].argmax(-1)
    return [
        jnp.pad(x, ((0, 0), (1, 0), (0, 2), (0, 0)), constant_values=0.5),
        jnp.pad(x, ((0, 0), (2, 2), (0, 0), (0, 0)), mode="reflect"),
        jax.lax.pad(x, 1.0, [(0, 0, 0), (-1, 1, 1), (1, -2, 0), (0, 0, 0)]),
        *(jnp.flip(x, (1, 2)), jnp.roll(x, 2, 2), jnp.rot90(x, axes=(1, 2)), x[:, ::-2, 1::3]),
        *(jnp.tile(x, (1, 1, 2, 1)), jnp.repeat(x, 2, 1), *jnp.unstack(x, axis=3)),
        *(x[:, [0, 3], [5, 1]], x[:, np.array([[4, 4], [0, -1]]), 1:3], jnp.diagonal(x, 0, 1, 2)),
        jnp.take_along_axis(x[..., 1], best[..., None], axis=-1),
        jnp.take(jnp.arange(4.0), best, mode="fill", fill_value=-1),
        jax.nn.one_hot(best, 6),
        x.at[:, 1:3, ::2].set(1.0).at[:, 0].add(x[:, 4]).at[:, [1, 1, 2], 0].add(2.0),
        x.at[:, 2, 2].multiply(3.0).at[..., [0, 0]].max(x[..., 1:]),
    ]


def bits_and_pieces(game, state):
    xp = games.namespace(state)
    rows, move = state.stones, state.last_move.astype(xp.int32)
    hashed = rows * np.uint32(2654435761) + np.uint32(2**31)
    signed = hashed.astype(xp.int32)
    cells = (rows[..., None] >> xp.arange(game.cols, dtype=xp.uint32)) & 1
    board = game.observe(state)[..., 0]
    some = xp.stack([move, move // 2, move // 2, move + 20])
    return (
        cells,
        [(hashed >> 27) / 9, (signed >> 28) / 9, (~hashed ^ (hashed << 5)) % 7, signed // 2**29],
        [
            xp.maximum(hashed, 2**30) / 4e9,
            hashed.max(1) / 4e9,
            xp.sign(hashed | 1),
            -signed % 3,
        ],
        [xp.bitwise_count(hashed) / 9, jax.lax.clz(rows) / 9, xp.bitwise_or.reduce(rows) / 9],
        [(move.astype(xp.int8) * 77) / 99, abs(move - 9) / 9, (rows.T @ rows) % 5],
        xp.zeros(30).at[move].set(1).at[some].add(0.5).at[some + 1].set(2.0),
        board.at[move // 6, move % 6].set(3.0)[move // 6],
        jax.lax.dynamic_slice(board, (move // 6 - 1, move % 6), (2, 3)),
        jax.lax.dynamic_update_slice(board, xp.ones((2, 2)), (move // 6, move % 6)),
        jax.lax.switch(move % 3, [jnp.sin, jnp.cos, jnp.tanh], board),
        {"mask": game.legal_mask(state), "forced": game.tactics(state).moves},
        game.lines.T @ game.line_features(state) / 9,
        [game.player(state), game.heuristic(state) / 1000],
    )


def of_inputs(encode, game=GAME):
    return Case(lambda _, *x: heads(jax.tree.leaves(x), game.num_actions), {}, encode, game)


def architecture(spec, kind):
    trained = random_weights(spec, kind, channels=4, blocks=1)

    def encode(game, state):
        return dataclasses.replace(trained.network, game=game).encode(state)

    return Case(trained.network.apply, trained.params, encode, trained.game)


CASES = {
    "convolutions": lambda: linen_case(convolutions),
    "sequences": lambda: linen_case(sequences),
    "functions": lambda: linen_case(functions),
    "rearrangements": lambda: linen_case(rearrangements),
    "nnx": nnx_case,
    "encoder": lambda: of_inputs(bits_and_pieces),
    "lines": lambda: architecture("gomoku:size=6,k=4", "lines"),
    "resnet": lambda: architecture("tictactoe", "resnet"),
    "patterns": lambda: architecture("gomoku:size=6,k=4", "patterns"),
    "threats": lambda: architecture("gomoku:size=6,k=4", "threats"),
    "pieces": lambda: architecture("halma:pieces=4", "pieces"),
}


@functools.cache
def case_of(name):
    return CASES[name]()


def assert_close(found, expected, tolerance=1e-4):
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.dtype == np.float32 and ours.shape == theirs.shape
        np.testing.assert_allclose(ours, theirs, atol=tolerance, rtol=0, equal_nan=False)


def in_onnx(trained, int8=False):
    model = onnx_model(trained.network, trained.params, int8)
    session = onnxruntime.InferenceSession(model.SerializeToString())
    return lambda states: session.run(None, onnx_inputs(trained.network, stack(states)))


@pytest.mark.smoke
@pytest.mark.parametrize("name", CASES)
def test_a_file_gives_the_modules_outputs_everywhere(name, tmp_path):
    case = case_of(name)
    states = [case.game.init(), *random_positions(case.game, 10)[3:]]
    expected = jax.jit(case.predict)(case.params, stack(states))
    assert np.ptp(expected[0], axis=0).max() > 0.01
    weights.save(weights.Weights(case.network, case.params), tmp_path / "w.npz")
    loaded = weights.load(tmp_path / "w.npz")
    network, params = loaded.network, loaded.params
    assert network == case.network and hash(network) == hash(case.network)
    assert_close(network.predict(params, stack(states)), expected)
    assert_close(network.predict(params, stack(states[-1:])), [x[-1:] for x in expected])
    assert_close(jax.jit(network.predict)(params, stack(states)), expected)
    run_onnx = in_onnx(loaded)
    assert_close(run_onnx(states), expected)
    assert_close(run_onnx(states[-1:]), [x[-1:] for x in expected])
    assert_close(in_onnx(loaded, int8=True)(states), expected, 0.1 * abs(expected[0]).max())


def test_the_cases_use_every_operation():
    used = {step.operation for name in CASES for step in case_of(name).network.program.steps}
    assert set(operations.NAMES) - used == set()


def test_a_program_trains_as_its_module_does():
    case, states = case_of("nnx"), stack(random_positions(GAME, 4))

    def gradients(predict):
        def loss(params):
            logits, values = predict(params, states)
            return jnp.mean(logits**2) + jnp.mean(values)

        return jax.jit(jax.grad(loss))(case.params)

    expected = gradients(case.predict)
    assert_close(gradients(case.network.predict).values(), expected.values())
    rough = gradients(dataclasses.replace(case.network, precision="bfloat16").predict)
    assert_close(rough.values(), expected.values(), 0.05)
    assert abs(rough["conv/kernel"] - expected["conv/kernel"]).max() > 1e-5


def test_only_the_views_that_are_used_become_inputs():
    def encode(game, state):
        return game.graph(state), game.legal_mask(state), state.ply

    game = games.make("halma:pieces=4")
    case = Case(lambda _, x, mask, ply: heads([x.overall, ply], game.num_actions), {}, encode, game)
    inputs = case.network.exported_inputs(stack([game.init()]))
    assert {name: x.dtype for name, x in inputs.items()} == {
        "graph.overall": np.float32,
        "state.ply": np.int32,
    }


def test_a_view_of_another_position_is_traced_through_the_rules():
    case = of_inputs(lambda game, state: (game.features(game.step(state, 0)),), Nim())
    states = random_positions(Nim(), 3)
    assert "features" not in case.network.program.inputs
    assert_close(case.network.predict({}, stack(states)), case.predict({}, stack(states)))


def test_outputs_need_not_depend_on_the_position():
    case = Case(lambda params, x: (params["b"][None], jnp.zeros(1)), {"b": np.ones(30, np.float32)})
    trained, states = weights.Weights(case.network, case.params), random_positions(GAME, 3)
    expected = np.ones((3, 30)), np.zeros(3)
    assert_close(case.network.predict(case.params, stack(states)), expected)
    assert_close(in_onnx(trained)(states), expected)


def test_half_precision_is_exported_as_float32():
    exact, half = (
        linen_case(lambda _, x, dtype=dtype: [nn.gelu(nn.Dense(3, dtype=dtype)(x))])
        for dtype in (jnp.float32, jnp.bfloat16)
    )
    assert {kind.dtype for kind in half.network.program.types} == {"float32"}
    states = random_positions(GAME, 2)
    found, expected = (case.network.predict(case.params, stack(states)) for case in (half, exact))
    assert_close(found, expected, 0.01)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: jnp.sort(x), r"`sort` at test_programs\.py:\d+ cannot"),
        (lambda x: jax.lax.while_loop(lambda y: y.sum() < 9, jnp.exp, x), "`while`"),
        (lambda x: x + jax.random.normal(jax.random.key(0), x.shape), "`random_"),
        (lambda x: jnp.fft.fft(x).real, "`fft`|complex"),
        (
            lambda x: jax.pure_callback(np.sin, jax.ShapeDtypeStruct(x.shape, x.dtype), x),
            "callback",
        ),
        (lambda x: x.at[0, 0].apply(jnp.sin), "`scatter`"),
        (lambda x: jax.lax.fori_loop(0, 600, lambda _, y: y * 2, x), "`scan`.*limit of 512"),
        (lambda x: (x[..., None] * x.sum() * jnp.ones(2**20)).sum(-1), "limit of 16,777,216"),
        (lambda x: jax.lax.conv(x, x, (1, 1), "SAME"), "kernel depends on the position"),
        (lambda x: x.reshape(2, 7), "batch of one position"),
    ],
)
def test_what_cannot_be_exported_is_named(function, message):
    with pytest.raises(NotExportable, match=message):
        trace(GAME, features, lambda _, x: heads([function(x)]), {}, frozenset())
