import json

import jax
import numpy as np
import onnxruntime
import pytest

from boardrl_jax import inference
from boardrl_jax.apps import cli
from boardrl_jax.export import onnx as onnx_export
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
    ("halma:pieces=4", "pieces"),
    ("hive:expansions=P", "pieces"),
]
PAIRED = [("halma:pieces=4", "conv_q"), ("hive", "dense_q")]


def session(trained, int8=False):
    return onnxruntime.InferenceSession(onnx_export.model(trained, int8).SerializeToString())


def batch(trained, states):
    feeds = [inference.Model(trained).onnx_inputs(state) for state in states]
    return {name: np.concatenate([feed[name] for feed in feeds]) for name in feeds[0]}


def test_every_neural_network_is_tested():
    left = set(ARCHITECTURES) - {kind for _, kind in BATCHED + PAIRED}
    assert left == {"linear", "extended_linear", "table", "folded_table"}


@pytest.mark.parametrize(("spec", "kind"), BATCHED)
def test_onnxruntime_agrees_with_jax_at_any_batch_size(spec, kind):
    trained = random_weights(spec, kind, channels=12)
    states = random_positions(trained.game, 12)
    feed = batch(trained, states)
    expected = jax.jit(trained.network.apply)(trained.params, *feed.values())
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
    (q,) = session(trained).run(["q"], batch(trained, [state]))
    np.testing.assert_allclose(q, expected(trained.params, states), atol=1e-4)


@pytest.mark.parametrize(
    ("spec", "kind", "channels", "blocks"),
    [
        ("gomoku", "lines", 16, 3),
        ("tictactoe", "lines", 32, 2),
        ("halma", "pieces", 32, 2),
        ("gomoku", "classic", 1, 1),
    ],
)
def test_int8_is_a_third_of_the_size(spec, kind, channels, blocks):
    trained = random_weights(spec, kind, channels, blocks)
    exact, small = (onnx_export.model(trained, int8).ByteSize() for int8 in (False, True))
    assert small <= exact / 3


def test_the_command_exports_for_another_size_and_refuses_a_table(tmp_path, capsys):
    out = str(tmp_path / "a.ONNX")
    source = str(FIXTURES / "tictactoe.npz")
    assert cli.main(["export", source, out, "--int8", "--game", "tictactoe:size=4"]) == 0
    running = onnxruntime.InferenceSession(out)
    header = json.loads(running.get_modelmeta().custom_metadata_map["boardrl"])
    assert header == {"format": 1, "game": "tictactoe:size=4"}
    assert running.get_outputs()[0].shape == ["batch", 16]
    weights.save(random_weights("tictactoe", "table"), tmp_path / "weights.npz")
    code = cli.main(["export", str(tmp_path), str(tmp_path / "b.onnx")])
    assert_refused(capsys, code, "no neural network")
