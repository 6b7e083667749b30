"""The network for any game."""

import dataclasses

import numpy as np
import pytest

import games
from boardrl_jax.networks import NetworkConfig, build
from games.pgx_adapter.catalogue import IDS
from tests.nim import Nim
from tests.support import after

CONFIG = NetworkConfig("board", channels=4, blocks=1)


@dataclasses.dataclass(frozen=True)
class Shaped(Nim):
    """Only its shapes count."""

    actions: int = 0

    def legal_mask(self, state):
        return np.ones(self.actions, bool)

    def observe(self, state):
        return np.zeros((3, 4, 1), np.float32)


def logits_for_a_stone(actions, cell, policy):
    """The network passes the board through its first channel, to a policy with those weights."""
    network = build(Shaped(actions=actions), CONFIG)
    params = {name: 0 * x for name, x in network.init(0).items()}
    params["stem/w"][1, 1, 0, 0], params["policy/w"][0] = 1, policy
    planes = (np.arange(12) == cell).astype(np.float32).reshape(1, 3, 4, 1)
    (logits,), _ = network.apply(params, planes, np.ones((1, actions), np.float32))
    assert len(logits) == actions
    return {int(action): logits[action] for action in np.flatnonzero(logits)}


def test_one_policy_serves_every_cell_or_column():
    for cell in (0, 6, 11):
        assert logits_for_a_stone(12, cell, 1) == logits_for_a_stone(13, cell, 1) == {cell: 1}
        assert logits_for_a_stone(4, cell, 1) == {cell % 4: 1}


def test_a_cells_actions_may_be_numbered_cell_by_cell_or_kind_by_kind():
    assert logits_for_a_stone(37, 6, [1, 2, 3, 0, 0, 0]) == {18: 1, 19: 2, 20: 3}
    assert logits_for_a_stone(37, 6, [0, 0, 0, 1, 2, 3]) == {6: 1, 18: 2, 30: 3}


@pytest.mark.parametrize(
    ("actions", "legal", "plane", "cells"),
    [(13, 5, 1, [5]), (13, 12, 1, []), (4, 1, 1, [1, 5, 9]), (36, 19, 1, [6]), (36, 19, 2, [7])],
)
def test_a_legal_move_is_seen_on_its_cell(actions, legal, plane, cells):
    network = build(Shaped(actions=actions), CONFIG)
    params = {name: 0 * x for name, x in network.init(0).items()}
    params["stem/w"][1, 1, plane, 0] = 1
    inputs = np.zeros((1, 3, 4, 1), np.float32), np.eye(actions, dtype=np.float32)[[legal]]
    assert np.flatnonzero(network.trunk(params, *inputs)[..., 0]).tolist() == cells


def test_actions_that_do_not_fit_the_board_each_get_their_own_weights():
    assert build(Shaped(actions=7), CONFIG).shapes()["policy/w"] == (48, 7)


def test_planes_may_come_first():
    class PlanesFirst(Shaped):
        def observe(self, state):
            return np.arange(60, dtype=np.float32).reshape(2, 5, 6)

    network = build(game := PlanesFirst(actions=30), CONFIG)
    assert network.encode(game.init())[0][1, 2].tolist() == [8, 38]
    assert network.shapes()["policy/w"] == (4, 1)


def test_a_row_of_numbers_has_no_stones_and_is_seen_with_each_legal_move():
    network = build(game := Nim(), CONFIG)
    params, (planes, legal) = network.init(0), network.encode(game.init())
    inputs = np.stack([planes] * 2), np.stack([legal, legal * (np.arange(len(legal)) > 0)])
    assert not network.has_stones and not np.allclose(*network.trunk(params, *inputs))


def test_it_fits_any_size_where_actions_are_cells():
    small, large = (build(games.make("gomoku", size=n), CONFIG).shapes() for n in (8, 9))
    assert small == large


@pytest.mark.parametrize("name", [x for x in IDS if "chess" in x or "shogi" in x])
def test_the_first_moves_of_pgxs_chess_games_lie_on_the_right_cells(name):
    game = games.make(f"pgx:{name}")
    network = build(game, CONFIG)
    planes, legal = map(np.asarray, network.encode(game.init()))
    shown = network._layout.planes(legal[None])["shogi" in name][0, ..., 0] > 0
    assert planes[..., 0].sum() == planes[..., 1].sum() > 0
    assert set(planes[shown, 0]) == {name != "shogi"}  # Shogi's actions go by their targets.


def test_go_shows_the_chains_that_are_short_of_liberties():
    game = games.make("pgx:go_9x9")
    # Black's three stones in the corner touch point 10 twice, and it counts once.
    planes = np.asarray(game.board_planes(after(game, [0, 2, 1, 18, 9, 40, 81])))
    short = [np.flatnonzero(planes[..., n]).tolist() for n in (-3, -2, -1)]
    assert short == [[0, 1, 9], [2, 18], []] and planes[..., -4].all()
