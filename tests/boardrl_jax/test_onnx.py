import json

import jax
import jax.numpy as jnp
import numpy as np
import onnxruntime
import pytest

import games
from boardrl_jax import inference
from boardrl_jax.apps import cli
from boardrl_jax.export.onnx.model import onnx_model
from boardrl_jax.export.programs import views
from boardrl_jax.export.tracing import trace
from boardrl_jax.formats import weights
from boardrl_jax.networks import ARCHITECTURES
from tests.support import FIXTURES, assert_refused, random_positions, random_weights, stack

BATCHED = [
    ("gomoku:rows=6,cols=7,k=4", "threats"),
    ("gomoku:rows=6,cols=7,k=4", "patterns"),
    ("hive:expansions=P", "contacts"),
    ("gomoku:rows=6,cols=7,k=4", "lines"),
    ("gomoku:rows=6,cols=7,k=4", "resnet"),
    ("gomoku:rows=6,cols=7,k=4", "classic"),
    ("halma:pieces=4", "resnet"),
    ("halma:pieces=4", "board"),
    ("halma:pieces=4", "pieces"),
    ("hive:expansions=P", "pieces"),
]
PAIRED = [("halma:pieces=4", "conv_q"), ("hive", "dense_q")]


def session(trained, int8=False):
    model = onnx_model(trained.network, trained.params, int8)
    return onnxruntime.InferenceSession(model.SerializeToString())


def batch(trained, states):
    return inference.Model(trained).onnx_inputs(states)


def assert_agrees(trained, states, feed):
    expected = trained.network.predict(trained.params, stack(states))
    for found, wanted in zip(session(trained).run(None, feed), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_every_neural_network_is_tested():
    left = set(ARCHITECTURES) - {kind for _, kind in BATCHED + PAIRED}
    assert left == {"linear", "extended_linear", "table", "folded_table"}


@pytest.mark.parametrize(("spec", "kind"), BATCHED)
def test_onnxruntime_agrees_with_jax_at_any_batch_size(spec, kind):
    trained = random_weights(spec, kind, channels=12)
    states = random_positions(trained.game, 12)
    feed = batch(trained, states)
    expected = jax.jit(trained.network.predict)(trained.params, stack(states))
    for int8, tolerance in ((False, 1e-4), (True, 0.05 * abs(expected[0]).max())):
        running = session(trained, int8)
        whole, alone = (running.run(None, x) for x in (feed, batch(trained, states[-1:])))
        for together, single, wanted in zip(whole, alone, expected, strict=True):
            np.testing.assert_allclose(together, wanted, atol=tolerance, rtol=0)
            np.testing.assert_allclose(single[0], together[-1], atol=1e-4)


@pytest.mark.parametrize(("spec", "kind"), PAIRED)
def test_a_q_network_scores_the_legal_moves(spec, kind):
    trained = random_weights(spec, kind)
    state = random_positions(trained.game, 9)[-1]
    (actions,) = np.nonzero(trained.game.legal_mask(state))
    states = stack([state] * len(actions))
    expected = jax.jit(lambda p, s: trained.network.q_values(p, s, actions, lambda x: x))
    running, start = session(trained), trained.game.init()
    q, at_first, both = (
        running.run(["q"], batch(trained, given))[0] for given in (state, start, [state, start])
    )
    np.testing.assert_allclose(q, expected(trained.params, states), atol=1e-4)
    np.testing.assert_allclose(both, np.append(q, at_first), atol=1e-4)


@pytest.mark.parametrize(
    ("spec", "kind"),
    [
        ("gomoku:rows=7,cols=20", "patterns"),
        ("gomoku:size=7,k=4,exact=true", "lines"),
        ("gomoku:size=7,k=4,rule=caro", "threats"),
    ],
)
def test_k_in_a_row_takes_the_plain_board_from_the_movers_side(spec, kind):
    trained = random_weights(spec, kind)
    states = random_positions(trained.game, 40)
    owners = np.array([trained.game.board(state) for state in states])
    is_own = owners == stack(states).player[:, None, None]
    assert_agrees(trained, states, {"board": np.float32(np.select([is_own, owners >= 0], [1, -1]))})


def test_renjus_forbidden_points_are_worked_out_in_the_model():
    trained = random_weights("gomoku:size=9,rule=renju", "patterns")
    game, rng, states = trained.game, np.random.default_rng(0), []
    inner = np.arange(81).reshape(9, 9)[1:-1, 1:-1].ravel()
    for white_moves in (0, 1) * 12:
        black = list(rng.choice(inner, 14 + white_moves, replace=False))
        white = list(rng.choice(np.setdiff1d(np.arange(81), black), 14, replace=False))
        states.append(game.position(white, black) if white_moves else game.position(black, white))
    states = [state for state in states if not game.done(state)]
    counts = [int(game.forbidden(state).sum()) for state in states]
    assert len({count for count in counts if count}) > 2  # So the loop's lengths differ.
    feed = batch(trained, states)
    assert list(feed) == ["board"]
    assert_agrees(trained, states, feed)


def test_a_users_module_takes_the_board_too_whatever_it_reads():
    def encode(game, state):
        return [state, *(getattr(game, view)(state) for view in views.METHODS)]

    def apply(_, *inputs):
        x = jnp.concatenate([x.ravel().astype("float32") for x in jax.tree.leaves(inputs)])
        mixed = jnp.sin(x) @ np.random.default_rng(0).normal(0, 0.05, (len(x), 31))
        return mixed[None, 1:], mixed[:1]

    game = games.make("gomoku:rows=5,cols=6,k=4")
    trained = weights.Weights(trace(game, encode, apply, {}, frozenset()), {})
    states = random_positions(game, 20)
    feed = batch(trained, states)
    assert list(feed) == ["board", "last_move"]
    assert_agrees(trained, states, feed)


def test_a_subclass_of_gomoku_keeps_the_networks_own_inputs():
    class Mine(type(games.make("gomoku"))):
        pass

    trained = random_weights(Mine(size=5, k=4))
    states = random_positions(trained.game, 3)
    feed = batch(trained, states)
    assert list(feed) == ["lines", "playable"]
    assert_agrees(trained, states, feed)


@pytest.mark.parametrize(
    ("spec", "kind", "channels", "blocks", "share"),
    [
        ("gomoku", "lines", 16, 3, 1 / 3),
        ("tictactoe", "lines", 32, 2, 0.345),  # Its encoder is much of so small a file.
        ("halma", "pieces", 32, 2, 1 / 3),
        ("gomoku", "classic", 1, 1, 1 / 3),
    ],
)
def test_int8_is_a_third_of_the_size(spec, kind, channels, blocks, share):
    trained = random_weights(spec, kind, channels, blocks)
    exact, small = (onnx_model(trained.network, trained.params, x) for x in (False, True))
    assert small.ByteSize() <= share * exact.ByteSize()


def test_the_command_exports_for_another_size_and_refuses_a_table(tmp_path, capsys):
    out = str(tmp_path / "a.ONNX")
    source = str(FIXTURES / "tictactoe.npz")
    assert cli.main(["export", source, out, "--int8", "--game", "tictactoe:size=4"]) == 0
    running = onnxruntime.InferenceSession(out)
    header = json.loads(running.get_modelmeta().custom_metadata_map["boardrl"])
    assert header == {"format": 2, "game": "tictactoe:size=4"}
    assert running.get_outputs()[0].shape == ["batch", 16]
    weights.save(random_weights("tictactoe", "table"), tmp_path / "weights.npz")
    code = cli.main(["export", str(tmp_path), str(tmp_path / "b.onnx")])
    assert_refused(capsys, code, "no neural network")
