"""What AlphaZero learns from how its games ended."""

import jax
import jax.numpy as jnp
import pytest

import boardrl_jax as brl
import games
from boardrl_jax.formats import weights
from tests.support import after

GAME = games.make("tictactoe")
SMALL = {"game": GAME, "parallel_games": 16, "buffer_size": 512, "batch_size": 32, "updates": 4}
SMALL |= {"evaluation": {"every": 0}, "network": {"kind": "board", "channels": 16, "blocks": 1}}
SEARCH = {"search": {"simulations": 2}, "tree": False, "optimizer": "muon", "averaging": 0}


def count_endings(module, batch):
    now, then = (jax.vmap(GAME.observe)(x)[..., :2] for x in (batch.states, batch.final_states))
    now, then = now.sum(axis=-1), then.sum(axis=-1)
    fits = (then >= now).all(axis=(1, 2)) & ((then - now).sum(axis=(1, 2)) == batch.plies_left)
    is_right = fits & jax.vmap(GAME.done)(batch.final_states)
    return 0.0, {"known": batch.has_ending.mean(), "right": jnp.mean(is_right & batch.has_ending)}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("endings")
    flags = SMALL | SEARCH | {"iterations": 100, "extra_loss": count_endings}
    return brl.train("alphazero", out=out, **flags)


def test_a_board_network_learns_to_foretell_the_last_stones(run):
    trained = weights.load(run.folder)
    state = after(GAME, [0, 4, 8, 1])
    inputs = (x[None] for x in trained.network.encode(state))
    foretold = trained.network.foretell(trained.params, *inputs)[2]
    ours, theirs = foretold.reshape(2, 9, 2).T  # each by cell, and then last or soon
    assert ours[[0, 8]].min() > 0 > ours[[4, 1]].max()  # A stone stays where it is.
    assert theirs[[4, 1]].min() > 0 > theirs[[0, 8]].max()


def test_an_extra_loss_sees_where_self_play_led(run):
    assert all(row["right"] == row["known"] > 0 for row in run.metrics[1:])
