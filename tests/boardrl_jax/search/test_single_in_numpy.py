"""The search at play, on games and networks that are not ours."""

import dataclasses

import jax
import numpy as np
import pytest

import games
from boardrl_jax.search.config import MATCH_SEARCH
from boardrl_jax.search.play_style import PLAIN
from boardrl_jax.search.single import choice
from boardrl_jax.search.single.graph import keys_of
from boardrl_jax.search.single.rounds import Rounds
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit
from games.game import Tactics
from tests.nim import Nim
from tests.support import after, cells


def searcher_for(game, logit=0.0, value=lambda states: 0.0, config=MATCH_SEARCH):
    def predict(_, states):
        zeros = np.zeros(len(states.player), np.float32)
        return np.full((len(zeros), game.num_actions), logit, np.float32), zeros + value(states)

    return GraphSearcher(Rounds(game, config, PLAIN, predict), {}, 2**23)


@pytest.mark.parametrize(("proofs", "odds"), [(True, 4), (False, 16)])
def test_the_priors_are_the_root_of_the_policy_except_in_the_plain_search(proofs, odds):
    game, config = Nim(999), dataclasses.replace(MATCH_SEARCH, proofs=proofs)
    searcher = searcher_for(game, np.log([16, 1, 1]), config=config)
    searcher.think(game.init(), 4, Limit())
    priors = searcher.graph.nodes.priors[searcher.graph.root]
    np.testing.assert_allclose(priors, np.divide([odds, 1, 1], odds + 2), rtol=1e-5)


def test_an_interrupted_search_leaves_no_trace():
    game, calls = games.make("gomoku:size=6,k=4"), iter(range(1000))

    def value(_):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return 0.0

    searcher, state = searcher_for(game, value=value), after(game, [14])
    with pytest.raises(KeyboardInterrupt):
        searcher.think(state, 60, Limit())
    assert searcher.think(state, 60, Limit()) == searcher_for(game).think(state, 60, Limit())


@dataclasses.dataclass(frozen=True)
class SolvedNim(Nim):
    def tactics(self, state):
        return Tactics(
            self.legal_mask(state), ~self.done(state), np.float32(1 if state.left % 4 else -1)
        )


def test_a_result_that_tactics_know_without_its_move_is_not_thrown_away():
    game = SolvedNim(11)
    searcher, state = searcher_for(game), game.init()
    while not game.done(state):
        state = game.play(state, searcher.think(state, 10, Limit()).move)
        assert state.left % 4 == 0 or state.player == 0
    assert game.returns(state)[0] == 1


@pytest.mark.parametrize("wild", [np.nan, np.inf, -np.inf, 1.5])
def test_a_network_that_overflows_still_plays_a_legal_move_and_proves_nothing(wild):
    game = games.make("gomoku:size=9")
    found = searcher_for(game, wild, lambda _: wild).think(after(game, [0]), 20, Limit())
    assert found.move != 0 and found.simulations == 20 and -1 <= found.value <= 1


def test_a_lost_position_may_be_made_of_jaxs_arrays():
    game = games.make("gomoku:size=9")
    state = game.position(cells(game, "a9 e9 i9 a7 i6 e6"), cells(game, "c1 d1 e1 c2 d2 e2"))
    assert searcher_for(game).think(jax.device_put(state), 3000, Limit()).value == -0.99


@dataclasses.dataclass(frozen=True)
class DrawnByThree(Nim):
    def play(self, state, action):
        played = super().play(state, action)
        is_drawn = (state.left == self.stones) & (action == 2)
        return played._replace(outcome=np.int8(games.Outcome.DRAW) if is_drawn else played.outcome)


def test_the_policy_is_a_certain_draw_where_the_other_moves_look_lost():
    game = DrawnByThree(99)
    searcher = searcher_for(
        game, value=lambda states: np.where(states.player, 0.9, -0.9).astype("f")
    )
    assert searcher.think(game.init(), 32, Limit()).move == 2
    assert choice.outlook(searcher.rounds.rules, searcher.graph).policy.tolist() == [0, 0, 1]


def test_a_dictionarys_order_does_not_change_its_key():
    state = {"turn": np.ones(1, np.int8), "board": np.zeros((1, 3), np.int8)}
    assert np.array_equal(keys_of(state), jax.jit(keys_of)(state))
