import json

import jax
import jax.numpy as jnp
import pytest

from boardrl_jax.runs.storage import checkpoints
from games import InputError
from tests.support import assert_same, snapshot


def tree(number):
    return {
        "key": jax.random.key(number),
        "by number": {2: jnp.arange(999) * number, 10: jnp.ones((), bool)},
        "empty": jnp.zeros((0, 3)),
        "half": (jnp.full(2, number, jnp.float16), None),
    }


def layout(example):
    return jax.tree.map(
        lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=x.sharding), example
    )


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "My Drive" / "é [1]"
    for number in 8, 9, 10:
        checkpoints.save(folder, checkpoints.Checkpoint(number, tree(number), {"n": number}))
    return folder


@pytest.mark.smoke
def test_everything_round_trips_and_only_two_are_kept(folder):
    found = checkpoints.newest(folder, pytest.fail)
    assert (found.iteration, found.notes) == (10, {"n": 10})
    assert_same(checkpoints.read(folder, found, layout(tree(0))), tree(10))
    assert sorted(path.name for path in folder.iterdir()) == ["10", "9"]


@pytest.mark.parametrize("change", [{"more": jnp.zeros(1)}, {"half": (jnp.zeros(3), None)}])
def test_a_missing_or_resized_leaf_is_an_error(folder, change):
    with pytest.raises(InputError, match="does not fit"):
        checkpoints.read(folder, checkpoints.newest(folder, pytest.fail), layout(tree(0) | change))


def test_damage_to_any_file_falls_back_and_says_so(folder):
    for name, content in snapshot(folder / "10").items():
        middle = len(content) // 2
        flipped = content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
        (folder / "10" / name).write_bytes(flipped)
        warnings = []
        assert checkpoints.newest(folder, warnings.append).iteration == 9
        assert "10 is damaged" in warnings[0]
        (folder / "10" / name).write_bytes(content)


def test_with_no_sound_checkpoint_nothing_is_touched(folder):
    for number in "9", "10":
        (folder / number / "manifest.json").unlink()
    before = snapshot(folder)
    with pytest.raises(InputError, match="no sound checkpoint"):
        checkpoints.newest(folder, pytest.fail)
    assert snapshot(folder) == before


def test_a_newer_checkpoint_is_refused_and_not_passed_over(folder):
    (folder / "10" / "manifest.json").write_text(json.dumps({"format": checkpoints.FORMAT + 1}))
    with pytest.raises(InputError, match="newer"):
        checkpoints.newest(folder, pytest.fail)
