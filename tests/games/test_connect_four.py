"""The threats that we read from pgx's Connect Four."""

import functools

import jax
import numpy as np

import games
from boardrl_jax.search import lookahead
from tests.support import after, assert_same, random_positions, stack

GAME = games.make("pgx:connect_four")


def test_its_tactics_are_what_trying_every_move_and_reply_finds():
    states = stack([x for x in random_positions(GAME, 400) if not GAME.done(x)])
    found = jax.jit(jax.vmap(GAME.tactics))(states)
    assert_same(found, jax.jit(jax.vmap(functools.partial(lookahead.tactics, GAME)))(states))
    assert set(found.value.tolist()) == {-1, 0, 1}


def test_the_planes_show_each_sides_winning_cells_and_where_stones_land():
    planes = np.asarray(GAME.board_planes(after(GAME, [0, 0, 1, 1, 2, 2])))
    ours, theirs, landing, own_rows = (np.argwhere(planes[..., n]).tolist() for n in (2, 3, -2, -1))
    assert ours == [[5, 3]] and theirs == [[4, 3]]
    assert landing == [[3, 0], [3, 1], [3, 2], [5, 3], [5, 4], [5, 5], [5, 6]]
    assert {row for row, _ in own_rows} == {1, 3, 5}
