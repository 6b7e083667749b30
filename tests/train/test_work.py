"""The counts of simulations and evaluations, and the snapshots along the way."""

import functools
import shutil

import jax
import numpy as np
import pytest

import games
import train
from boardrl_jax.formats import snapshots, weights
from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig, iteration
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs import work
from boardrl_jax.search.config import SearchConfig
from tests.support import FIXTURES, assert_same

TD = {"parallel_games": 16, "rounds": 10, "evaluation": {"every": 0}}


@pytest.mark.parametrize("tree", [False, True])
def test_the_count_is_what_the_network_is_asked(tree, monkeypatch):
    search, network = SearchConfig(simulations=5, considered=2), NetworkConfig("lines", 4, 1)
    config = AlphaZeroConfig(network, parallel_games=2, plies=3, search=search, tree=tree)
    learner, asked = AlphaZero(games.make("tictactoe"), config), []
    state, predict = learner.layout(), type(learner.network).predict
    state = jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), state._replace(key=None))

    def counting(network, params, states):
        logits, values = predict(network, params, states)
        jax.debug.callback(lambda x: asked.append(len(x)), values)
        return logits, values

    monkeypatch.setattr(type(learner.network), "predict", counting)
    play = jax.jit(functools.partial(iteration.play, learner.network, config))
    jax.block_until_ready(play(state, jax.random.key(0)))
    jax.effects_barrier()
    assert work.of_iteration(config, {}) == (30, sum(asked))


def moves_in(rows):
    return round(sum(row["games"] * row["game_length"] for row in rows))


def test_a_released_run_counts_on_from_what_it_did(tmp_path):
    shutil.unpack_archive(FIXTURES / "runs-1" / "td-tictactoe.tar.xz", tmp_path)
    rows = train.run("td", out=tmp_path, iterations=4, **TD).metrics
    assert "evaluations" not in rows[0] and rows[-1]["evaluations"] == moves_in(rows)


def test_snapshots_follow_the_iterations_and_not_the_checkpoints(tmp_path):
    run = train.run("td", out=tmp_path / "long", iterations=19, snapshots=6, **TD)
    kept = snapshots.of(run.folder)
    assert list(kept) == [1, 2, 4, 8, 12, 19]
    short = train.run("td", out=tmp_path / "short", iterations=8, **TD)
    assert_same(weights.load(kept[8]).params, weights.load(short).params)
    assert (
        run.metrics[-1]["evaluations"] == moves_in(run.metrics)
        and not run.metrics[-1]["simulations"]
    )
