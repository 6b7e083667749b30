"""No export is written that differs from what it was made from."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flax import linen

import games
from boardrl_jax.apps import cli
from boardrl_jax.export import comparison
from boardrl_jax.export.errors import NotExportable
from boardrl_jax.export.onnx import elementwise
from boardrl_jax.export.portable import portable
from boardrl_jax.export.programs import ProgramNetwork
from boardrl_jax.formats import weights
from boardrl_jax.networks import kinds
from boardrl_jax.networks.network import NetworkConfig
from tests.boardrl_jax.test_programs import assert_close, in_onnx
from tests.support import FIXTURES, assert_refused, assert_same, random_positions, stack

GAME = games.make("tictactoe")


class Ends(linen.Module):
    last: object
    dtype: object = None

    @linen.compact
    def __call__(self, x):
        x = linen.gelu(linen.Dense(32, dtype=self.dtype)(x.reshape(len(x), -1) + 1))
        x = linen.Dense(10, dtype=self.dtype)(x)
        return self.last(x[:, 1:]), jnp.tanh(x[:, 0])


def network_of(given):
    return kinds.for_training(GAME, NetworkConfig("module"), given=given)


def test_the_parameters_that_are_written_decide_and_none_is_lost(tmp_path):
    def last(x):  # An export takes the default branch.
        return jax.lax.platform_dependent(x, cpu=lambda x: x.clip(-9, 9), default=lambda x: x)

    network, file = network_of(Ends(last)), tmp_path / "w.npz"
    small = network.init(0)
    large = small | {"Dense_1/bias": np.full(10, 20, np.float32)}
    for params, kind in ((small, "program"), (large, "module"), (small, "program")):
        weights.save(weights.Weights(network, params), file)
        assert weights.read(file).network.kind == kind
        assert_same(weights.read(file).params, params)
    with pytest.raises(NotExportable, match=r"differs.*logits, it gives \S+ in place of 9\."):
        portable(network, large)


def test_a_module_that_mixes_its_batch_is_not_exported():
    network = network_of(Ends(lambda x: x - x.mean(axis=0)))
    assert "differs" in weights.Weights(network, network.init(0)).stored().reason


def test_weights_are_saved_even_if_the_comparison_itself_fails(tmp_path, monkeypatch):
    network = network_of(Ends(lambda x: x))
    params = network.init(0)
    monkeypatch.setattr(ProgramNetwork, "apply", lambda *_: np.empty(2**60, np.uint8))
    weights.save(weights.Weights(network, params), tmp_path / "w.npz")
    assert "cannot be compared" in weights.read(tmp_path / "w.npz").reason
    assert_same(weights.read(tmp_path / "w.npz").params, params)


def test_a_module_in_bfloat16_is_exported_in_spite_of_its_rounding():
    network = network_of(Ends(lambda x: x, jnp.bfloat16))
    assert weights.Weights(network, network.init(0)).stored().program


def test_a_last_bit_that_is_magnified_is_no_difference_but_a_wrong_step_is():
    params = {"w": np.float32([[0.5], [0.7]])}

    def original(params):
        return {"logits": np.round(params["w"])}

    comparison.require_same({"logits": np.float32([[1], [1]])}, original, params, ["w"])
    for wrong in (0, 1.001, np.nan, np.inf):
        with pytest.raises(NotExportable, match=f"gives {wrong} in place of 1"):
            comparison.require_same({"logits": np.float32([[0], [wrong]])}, original, params, ["w"])


def test_an_onnx_model_that_differs_is_not_written(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(elementwise._OPERATORS, "tanh", "Atan")
    source, out = FIXTURES / "weights-2" / "program-tictactoe.npz", tmp_path / "a.onnx"
    assert_refused(capsys, cli.main(["export", str(source), str(out), "--int8"]), "differs")
    assert not out.exists()


@pytest.mark.parametrize(
    "last",
    [
        lambda x: jax.vmap(lambda row: row.at[row.argmin()].add(-jnp.inf))(x),
        lambda x: jax.lax.reduce_precision(x, 4, 3),
        lambda x: jnp.round(x * 640).astype(jnp.int8) / 64,
    ],
    ids=["masks by scatter", "reduces precision", "rounds to int8"],
)
def test_modules_with_sharp_edges_are_exported(last):
    network, states = network_of(Ends(last)), random_positions(GAME, 24, seed=1)
    params = network.init(0)
    trained = weights.Weights(portable(network, params), params)
    assert_close(in_onnx(trained)(states), network.predict(params, stack(states)))
