"""Each kind of device computes in its own way what a CPU does."""

import contextlib
import dataclasses

import jax
import numpy as np
import pytest

import games
from boardrl_jax.core import indexing
from boardrl_jax.learners.alphazero import AlphaZero, iteration
from boardrl_jax.runs.planning.presets import alphazero as presets
from boardrl_jax.search.config import SearchConfig
from games.arrays import pick
from tests.platforms import as_on_a_gpu, as_on_a_tpu
from tests.support import assert_same, random_weights

RNG = np.random.default_rng(0)
ROWS = np.arange(6)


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
@pytest.mark.parametrize("device", [contextlib.nullcontext, as_on_a_gpu])
def test_argmax_takes_the_first_of_equals(device):
    scores = RNG.integers(-2, 3, (50, 9)).astype(np.float32)
    scores[0], scores[1, :5] = -np.inf, -np.inf
    with device():
        assert_same(indexing.argmax(scores), scores.argmax(-1))


@pytest.mark.parametrize(("length", "gathers"), [(100, False), (indexing.LONGEST_SELECT + 1, True)])
def test_a_tpu_gathers_only_from_long_rows(length, gathers):
    traced = indexing.take.trace(np.zeros((6, length), np.float32), ROWS)
    assert ("gather" in traced.lower(lowering_platforms=("tpu",)).as_text()) == gathers
    assert "gather" in traced.lower(lowering_platforms=("cuda",)).as_text()


@pytest.mark.parametrize(("tree", "kind"), [(True, "lines"), (False, "threats")])
def test_self_play_is_the_same_on_each_kind_of_device(tree, kind):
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
        return jax.jit(lambda x: iteration.play(learner.network, learner.config, x, x.key)[1])(
            state
        )

    usual = play()
    assert usual.steps.ended.any()
    for device in as_on_a_tpu, as_on_a_gpu:
        with device():
            other = play()
        assert_same(other.steps.state, usual.steps.state)
        for name in "policy", "value":
            np.testing.assert_allclose(*(getattr(x.steps, name) for x in (other, usual)), atol=1e-3)
