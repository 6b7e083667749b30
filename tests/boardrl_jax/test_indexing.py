"""What a TPU computes with selects and slices is what the other devices gather and scatter."""

import contextlib
import dataclasses

import jax
import numpy as np
import pytest

import games
from boardrl_jax.core import indexing
from boardrl_jax.learners.alphazero import AlphaZero
from boardrl_jax.runs.presets import alphazero as presets
from boardrl_jax.search.config import SearchConfig
from games.arrays import pick
from tests.support import assert_same, random_weights

RNG = np.random.default_rng(0)
ROWS = np.arange(6)


@contextlib.contextmanager
def as_on_a_tpu():
    def choose(*arguments, default, **by_platform):
        return by_platform.get("tpu", default)(*arguments)

    # A setting that changes nothing on a CPU keeps these traces apart from the other tests'.
    with pytest.MonkeyPatch.context() as patch, jax.default_matmul_precision("highest"):
        patch.setattr(jax.lax, "platform_dependent", choose)
        yield


@pytest.mark.smoke
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint32, np.float32])
@pytest.mark.parametrize("device", [contextlib.nullcontext, as_on_a_tpu])
def test_each_lookup_is_numpys(device, dtype):
    array = RNG.integers(-3, 4, (6, 5, 4)).astype(dtype)
    if dtype is np.float32:
        array[:, 0, 0], array[:, 1, 1] = -np.inf, np.nan
    node, slot, several = (
        RNG.integers(5, size=6),
        RNG.integers(4, size=6),
        RNG.integers(5, size=(6, 3)),
    )
    values, where, rows = (
        RNG.integers(2, size=6).astype(dtype),
        ROWS % 3 > 0,
        RNG.integers(6, size=6),
    )
    written = array.copy()
    written[ROWS[where], node[where], slot[where]] = values[where]
    with device():
        assert_same(indexing.take(array, node), array[ROWS, node])
        assert_same(indexing.take(array, node, slot), array[ROWS, node, slot])
        assert_same(indexing.take(array, several, rows=rows), array[rows[:, None], several])
        assert_same(indexing.put(array, where, values, node, slot), written)
        assert_same(pick(jax.numpy.asarray(array), rows), array[rows])
        assert indexing.take(array, node).dtype == dtype


@pytest.mark.smoke
def test_argmax_takes_the_first_of_equals():
    scores = RNG.integers(-2, 3, (50, 9)).astype(np.float32)
    scores[0], scores[1, :5] = -np.inf, -np.inf
    assert_same(indexing.argmax(scores), scores.argmax(-1))


@pytest.mark.parametrize(("length", "gathers"), [(100, False), (indexing.LONGEST_SELECT + 1, True)])
def test_a_tpu_gathers_only_from_long_rows(length, gathers):
    traced = indexing.take.trace(np.zeros((6, length), np.float32), ROWS)
    assert ("gather" in traced.lower(lowering_platforms=("tpu",)).as_text()) == gathers
    assert "gather" in traced.lower(lowering_platforms=("cuda",)).as_text()


@pytest.mark.parametrize(("tree", "kind"), [(True, "lines"), (False, "threats")])
def test_self_play_is_the_same_with_selects(tree, kind):
    game = games.make("tictactoe")
    search = SearchConfig(simulations=24, width=5, considered=16 if tree else 8)
    config = dataclasses.replace(
        presets.default(game).learner, search=search, parallel_games=8, buffer_size=128
    )
    trained = random_weights("tictactoe", kind, blocks=1)
    config = dataclasses.replace(config, tree=tree, lines_at_once=2)
    learner = AlphaZero(game, config.with_network(trained.network.config))
    state = learner.init(0, trained.params)

    def play():
        def buffer(*arguments):
            return learner.self_play(*arguments)[1]

        return jax.jit(buffer)(state.training, state.key, state.ongoing, state.buffer)

    usual = play()
    with as_on_a_tpu():
        selected = play()
    assert usual.steps.ended.any()
    assert_same(selected.steps.state, usual.steps.state)
    for name in "policy", "value":
        np.testing.assert_allclose(*(getattr(x.steps, name) for x in (selected, usual)), atol=1e-3)
