"""What a GPU does in its own way gives a CPU's results."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax.core import indexing, rollouts
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.play_style import PLAIN
from boardrl_jax.search.ranking import ranked
from boardrl_jax.search.single import graph, operations
from boardrl_jax.search.single.compiled import CompiledSearcher
from boardrl_jax.search.single.rounds import Rounds
from boardrl_jax.search.thinking import Limit
from games.arrays import in_strides
from tests.nim import Nim
from tests.platforms import as_on_a_gpu
from tests.support import assert_same, random_positions, stack

KEY, RNG = jax.random.key(0), np.random.default_rng(0)


def on_both(function, *arguments):
    usual = jax.jit(function)(*arguments)
    with as_on_a_gpu():
        assert_same(jax.jit(function)(*arguments), usual)
    return usual


def lowered_for(platform, function, *arguments):
    return jax.jit(function).trace(*arguments).lower(lowering_platforms=(platform,)).as_text()


@pytest.mark.parametrize("platform", ["cpu", "tpu", "cuda", "rocm"])
def test_only_a_gpu_takes_these_branches(platform):
    scores, is_gpu = np.zeros((3, 40), np.float32), platform in ("cuda", "rocm")
    ranking = lowered_for(platform, lambda x: ranked(x, 4), scores)
    assert ("stablehlo.sort" in ranking) == is_gpu != ("stablehlo.while" in ranking)
    assert ("stablehlo.maximum" not in lowered_for(platform, indexing.argmax, scores)) == is_gpu
    choosing = lowered_for(platform, rollouts.best_actions, KEY, scores, scores == 0)
    assert ("optimization_barrier" in choosing) == is_gpu
    assert ("stablehlo.while" in lowered_for(platform, in_strides(jnp.sin, 4), scores)) == is_gpu


@pytest.mark.parametrize(("actions", "width"), [(9, 9), (225, 33), (1000, 4)])
def test_a_sort_ranks_as_the_passes_do(actions, width):
    scores = RNG.integers(-20, 20, (5, actions)).astype(np.float32)
    best = on_both(lambda x: ranked(x, width), scores)
    assert_same(best, np.argsort(-scores, kind="stable")[:, :width])


def test_ties_are_broken_alike():
    scores, masks = RNG.integers(3, size=(50, 9)).astype(np.float32), RNG.random((50, 9)) < 0.9
    actions = on_both(rollouts.best_actions, KEY, scores, masks)
    assert_same(scores[np.arange(50), actions], (scores * masks).max(axis=1))


@pytest.mark.parametrize("plies", [3, 9])
def test_a_rollout_stops_at_its_ply_within_a_stride(plies):
    game = games.make("tictactoe")
    play = functools.partial(
        rollouts.roll_out, game, functools.partial(rollouts.random_moves, game)
    )
    ends = on_both(functools.partial(play, plies), KEY, rollouts.initial_states(game, 20))
    assert np.bitwise_count(ends.stones).sum(axis=(1, 2)).max() == plies


@pytest.mark.parametrize("spec", ["halma:size=5,pieces=4", "hive"])
def test_floods_in_strides_find_the_moves_that_numpy_does(spec):
    game = games.make(spec)
    states = stack(random_positions(game, 40))
    with as_on_a_gpu():
        settled = jax.jit(jax.vmap(game.settled))(states)
    assert_same(settled.moves, states.moves)


@pytest.mark.parametrize("game", [games.make("gomoku:size=6"), Nim()], ids=["gomoku", "nim"])
def test_the_single_search_is_the_same_in_strides_and_in_any_order_of_writes(game, monkeypatch):
    """A table of eight places has many collisions, and in Nim lanes meet at different depths."""

    def predict(_, states):
        count = len(jax.tree.leaves(states)[0])
        return jnp.tile(-jnp.arange(game.num_actions) / 8, (count, 1)), jnp.zeros(count)

    def searched():
        config = SearchConfig("puct", tactics=False)
        searcher = CompiledSearcher(
            Rounds(game, config, PLAIN, predict), {}, jax.devices()[:1], 2**21
        )
        return searcher.think(game.init(), 300, Limit()), searcher.graph

    def backwards(array, index, values, write=indexing.write):
        return write(array, *jax.tree.map(lambda x: x[::-1], (index, values)))

    empty = graph.empty
    monkeypatch.setattr(graph, "empty", lambda *x: empty(*x)._replace(table=jnp.zeros(8, int)))
    thought, grown = searched()
    monkeypatch.setattr(indexing, "write", backwards)
    with as_on_a_gpu():
        other_thought, other = searched()
    assert other_thought == thought and thought.simulations > 32
    assert_same(other, grown)


def test_of_equal_places_only_the_last_counts():
    assert operations.is_last(jnp.array([4, 2, 4, 7, 2, 4])).tolist() == [0, 0, 0, 1, 1, 1]
