import json
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from boardrl_jax import inference
from boardrl_jax.formats import weights
from games import InputError
from tests.nim import Nim
from tests.support import FIXTURES, assert_same, random_weights

FIXTURE = FIXTURES / "tictactoe.npz"


def rewritten(path, header=(), **arrays):
    with np.load(FIXTURE) as original:
        content = dict(original) | arrays
    content["header"] = json.dumps(json.loads(str(content["header"])) | dict(header))
    np.savez(path / "w.npz", **content)
    return path / "w.npz"


def test_weights_load_from_the_path_alone_and_only_for_their_game(tmp_path):
    trained = random_weights("gomoku:size=9", "resnet", channels=5, blocks=3)
    weights.save(trained, tmp_path / "w.npz")
    loaded = weights.load(tmp_path / "w.npz")
    assert loaded.network == trained.network and loaded.search == trained.search
    assert_same(loaded.params, trained.params)
    with pytest.raises(InputError, match=r"gomoku:size=9.*not for gomoku:size=8"):
        weights.load(tmp_path / "w.npz", "gomoku")


def test_a_file_never_causes_an_import(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="never decides what is imported"):
        weights.load(rewritten(tmp_path, {"game": "planted:Game"}))
    assert "planted" not in sys.modules


def test_a_users_game_loads_when_it_is_passed(tmp_path):
    weights.save(random_weights(Nim(6), "resnet"), tmp_path / "w.npz")
    model = inference.load(tmp_path / "w.npz", game=Nim(6))
    assert model.best_move(model.game.init()) == 1  # Leave four.


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"format": 3}, {}, "newer"),
        ({"format": "1"}, {}, "damaged"),
        ({"network": {"kind": "os.system"}}, {}, "unknown kind"),
        ({"network": {"kind": "program"}}, {}, "unknown kind"),
        ({"game": "x" * 2**22}, {}, "header is over the limit"),
        ({"network": {"kind": "lines", "blocks": 10**9}}, {}, "blocks must be"),
        ({}, {"stem/b": np.zeros(1, np.float32)}, "do not fit"),
        ({}, {"stem/b": np.float32([np.nan])}, "not finite"),
        ({}, {"stem/b": np.array([print], object)}, "damaged"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, header, arrays, message):
    with pytest.raises(InputError, match=message):
        weights.load(rewritten(tmp_path, header, **arrays))


def test_sizes_that_a_file_claims_are_not_believed(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "w.npz", "w") as archive, archive.open("a.npy", "w") as member:
        claim = {"descr": "<f4", "fortran_order": False, "shape": (10**13,)}
        np.lib.format.write_array_header_1_0(member, claim)
    with pytest.raises(InputError, match="cut short"):
        weights.load(tmp_path / "w.npz")
    monkeypatch.setattr(weights, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit"):
        weights.load(FIXTURE)


def test_only_numpys_own_packing_is_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "w.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("header.npy", b"")
    with pytest.raises(InputError, match="not packed as NumPy"):
        weights.load(tmp_path / "w.npz")


def test_our_own_architectures_are_written_as_format_1(tmp_path):
    weights.save(weights.load(FIXTURE), tmp_path / "w.npz")
    with np.load(tmp_path / "w.npz") as written, np.load(FIXTURE) as released:
        assert written.files == released.files
        header = json.loads(str(written["header"]))
    assert list(header) == ["format", "game", "network", "search", "style"]
    assert header["format"] == 1


@pytest.mark.parametrize("name", ["games/a.jsonl", "b.PSQ", "games", "data", "data/part-0.npz"])
def test_games_in_the_place_of_weights_lead_to_imitation(tmp_path, name):
    for folder in ("games", "data"):
        (tmp_path / folder).mkdir()
    (tmp_path / "games" / "a.jsonl").write_text("{}")
    (tmp_path / "b.PSQ").write_text("Piskvorky 15x15")
    np.savez(tmp_path / "data" / "part-0.npz", header=json.dumps({"dataset": 1}))
    with pytest.raises(InputError, match=f"not weights.*boardrl train imitation --data .*{name}$"):
        weights.read(tmp_path / name)


def test_a_run_without_weights_is_not_taken_for_games(tmp_path):
    (tmp_path / "metrics.jsonl").write_text("{}")
    with pytest.raises(InputError, match="there are no weights"):
        weights.read(tmp_path)


@given(st.integers(0, 10**6), st.integers(1, 255), st.booleans())
def test_damage_is_refused_or_harmless(tmp_path_factory, place, flip, truncate):
    content = bytearray(FIXTURE.read_bytes())
    place = -1 - place % len(content)
    content[place] ^= flip
    path = tmp_path_factory.getbasetemp() / "damaged.npz"
    path.write_bytes(content[:place] if truncate else content)
    try:
        loaded = weights.load(path)
    except InputError:
        return
    assert_same(loaded.params, weights.load(FIXTURE).params)
