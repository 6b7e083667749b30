import functools
import json
import os
import pickle
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boardrl_jax import inference
from boardrl_jax.apps import cli
from boardrl_jax.formats import classic_model, weights
from games import InputError
from tests.support import after, assert_same

ROWS, COLS = 5, 6
SPEC = f"gomoku:rows={ROWS},cols={COLS},k=4"


@functools.cache
def classic_arrays(rows=ROWS, cols=COLS):
    cells, rng = rows * cols, np.random.default_rng(0)
    kernels = [(32, 4, 3, 3), (64, 32, 3, 3), (128, 64, 3, 3), (4, 128, 1, 1), (4 * cells, cells)]
    kernels += [(2, 128, 1, 1), (2 * cells, 64), (64, 1)]
    shapes = [s for k in kernels for s in (k, k[:1] if len(k) == 4 else k[1:])]
    return [rng.normal(0, 0.12, shape).astype("<f4") for shape in shapes]


def python2_pickle(arrays):
    """What Python 2 wrote for a list of NumPy arrays, in protocol 2."""

    def text(value):
        return b"T" + struct.pack("<i", len(value)) + value

    def one(array):
        shape = b"(" + b"".join(b"J" + struct.pack("<i", n) for n in array.shape) + b"t"
        dtype = b"cnumpy\ndtype\n" + text(b"f4") + b"K\x00K\x01\x87R(K\x03" + text(b"<")
        dtype += b"NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00tb"
        empty = b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\x00\x85U\x01b\x87R"
        return empty + b"(K\x01" + shape + dtype + b"\x89" + text(array.tobytes()) + b"tb"

    return b"\x80\x02](" + b"".join(map(one, arrays)) + b"e."


def classic_forward(arrays, observation):
    """The file's own conventions, spelt out."""

    def convolve(x, kernel, bias):
        reach = kernel.shape[-1] // 2
        padded = np.pad(x, ((0, 0), (reach, reach), (reach, reach)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, kernel.shape[2:], (1, 2))
        out = np.einsum("irchw,oihw->orc", windows, kernel[:, :, ::-1, ::-1])
        return np.maximum(out + bias[:, None, None], 0)

    x = observation.transpose(2, 0, 1)[:, ::-1]
    for i in 0, 2, 4:
        x = convolve(x, *arrays[i : i + 2])
    logits = convolve(x, *arrays[6:8]).ravel() @ arrays[8] + arrays[9]
    hidden = np.maximum(convolve(x, *arrays[10:12]).ravel() @ arrays[12] + arrays[13], 0)
    return logits, np.tanh(hidden @ arrays[14] + arrays[15])[0]


def test_a_converted_network_computes_what_the_file_describes(tmp_path):
    (tmp_path / "a.model").write_bytes(python2_pickle(classic_arrays()))
    model = inference.Model(classic_model.load(tmp_path / "a.model", SPEC))
    state = after(model.game, [1, 8, 22])
    logits, value = classic_forward(classic_arrays(), model.game.observe(state))
    odds = np.exp(logits) * model.game.legal_mask(state)
    np.testing.assert_allclose(model.evaluate(state)[0], odds / odds.sum(), atol=1e-5)
    assert model.evaluate(state)[1] == pytest.approx(value, abs=1e-5)


def test_the_game_comes_from_the_name_or_is_asked_for(tmp_path):
    for name in "a.model", "BEST_POLICY_6_5_4 (1).MODEL":
        (tmp_path / name).write_bytes(python2_pickle(classic_arrays()))
    assert classic_model.load(tmp_path / name).game.spec.startswith(SPEC)
    with pytest.raises(InputError, match="--game"):
        classic_model.load(tmp_path / "a.model")
    with pytest.raises(InputError, match="30 cells, and does not fit gomoku:size=8"):
        classic_model.load(tmp_path / "a.model", "gomoku")


def test_the_published_models_give_their_authors_outputs(outside_data, tmp_path):
    expected = json.loads((outside_data / "gomoku" / "expected.json").read_text())
    assert len(expected) == 2
    for name, cases in expected.items():
        out = tmp_path / f"{name}.npz"
        assert cli.main(["import", str(outside_data / "gomoku" / name), str(out)]) == 0
        model = inference.load(out)
        for case in cases:
            probabilities, value = model.evaluate(after(model.game, case["actions"]))
            np.testing.assert_allclose(probabilities, case["probabilities"], atol=1e-5)
            assert value == pytest.approx(case["value"], abs=1e-5)


def test_an_imported_model_plays_without_help(tmp_path):
    (tmp_path / "a.model").write_bytes(python2_pickle(classic_arrays()))
    assert cli.main(["import", f"{tmp_path}/a.model", f"{tmp_path}/a.npz", "--game", SPEC]) == 0
    search = weights.load(tmp_path / "a.npz").search
    assert (search.algorithm, search.c_puct, search.simulations) == ("puct", 5, 400)
    assert not (search.tactics or search.proofs or search.noise_fraction)
    assert search.width_for(20 * 20) == 20 * 20


def test_other_globals_are_refused_and_not_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    (tmp_path / "a.model").write_bytes(pickle.dumps([MakesAFolder()], protocol=2))
    with pytest.raises(InputError, match="mkdir, which is refused"):
        classic_model.load(tmp_path / "a.model")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    "content",
    [b"", b"hello", b"\x80\x02]r\xff\xff\xff\x7f.", b"\x80\x02T\xff\xff\xff\x7f", b"N" * 10**6],
    ids=["empty", "text", "huge memo", "huge string", "endless"],
)
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "a.model").write_bytes(content)
    with pytest.raises(InputError, match="not a classic"):
        classic_model.load(tmp_path / "a.model")


@given(st.integers(0, 170), st.integers(1, 255))
def test_a_damaged_structure_is_refused_or_harmless(tmp_path_factory, place, flip):
    path = tmp_path_factory.getbasetemp() / "damaged.model"
    content = bytearray(python2_pickle(classic_arrays()))
    path.write_bytes(content)
    sound = classic_model.load(path, SPEC).params
    content[place] ^= flip
    path.write_bytes(content)
    try:
        loaded = classic_model.load(path, SPEC).params
    except InputError:
        return
    assert_same(loaded["policy/w"], sound["policy/w"])
