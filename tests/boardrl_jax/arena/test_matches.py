import dataclasses
import shutil

import jax
import numpy as np
import pytest

import games
from boardrl_jax import agents, arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.arena import batched, certainty, schedule
from boardrl_jax.core import rollouts
from boardrl_jax.search.config import CLASSIC_SEARCH
from boardrl_jax.search.single.compiled import CompiledSearcher
from games import InputError
from tests.nim import Nim
from tests.support import FIXTURES, Scripted, random_weights

GAME = games.make("tictactoe")
WEIGHTS = str(FIXTURES / "tictactoe.npz")


def scripted(*order):
    return Scripted(GAME, np.resize(order, 9))


def test_the_right_agent_gets_the_win_from_either_seat():
    winner, loser = scripted(3, 4, 5), scripted(0, 1, 8)
    assert arena.match(GAME, winner, loser, games=2, opening_plies=0).wins == 2
    assert arena.match(GAME, loser, winner, games=2, opening_plies=0).losses == 2


def test_a_draw_counts_a_half_and_repeats_widen_the_interval():
    both = scripted(0, 1, 2, 4, 3, 5, 7, 6, 8)
    result = arena.match(GAME, both, both, games=40, opening_plies=0)
    assert (result.draws, result.score, result.distinct_games) == (40, 0.5, 2)
    assert result.ci95[0] < 0.1


def test_deterministic_agents_play_each_opening_from_both_seats():
    both = scripted(*range(9))
    result = arena.match(GAME, both, both, games=40)
    assert result.distinct_games > 30
    assert result.wins == result.losses > 0


def test_an_illegal_move_loses():
    assert arena.match(GAME, scripted(-1), scripted(*range(9)), games=2).losses == 2


def test_a_seed_repeats_a_match_of_any_length(monkeypatch):
    monkeypatch.setattr(schedule, "_GAMES_ON_A_DEVICE", 40)
    a, b, c = (arena.match(GAME, "random", "random", games=81, seed=seed) for seed in (1, 1, 2))
    assert a == b != c and a.games == a.wins + a.draws + a.losses == 81


@pytest.mark.smoke
def test_mcts_beats_random():
    result = arena.match("gomoku:size=6,k=4", "mcts:sims=100", "random", games=20)
    assert result.ci95[0] > 0.6


def test_another_checkpoint_is_not_compiled_again():
    def play(seed):
        agent = from_weights(random_weights("tictactoe", seed=seed), sims=0)
        arena.tournament(GAME, [agent, "random", agent], games=40)
        return batched._advance_shares._cache_size()

    assert play(0) == play(1)


def test_wilson_intervals():
    assert certainty.wilson(0.5, 100) == pytest.approx((0.4038, 0.5962), abs=1e-4)
    assert certainty.wilson(1.0, 10) == pytest.approx((0.7225, 1), abs=1e-4)


@pytest.mark.parametrize("width", [1, 9, 32, 64, 225])
def test_random_actions_are_uniform_over_the_legal_ones(width):
    mask = np.random.default_rng(width).random(width) < 0.4
    mask[-1] = True
    actions = jax.jit(rollouts.random_actions)(jax.random.key(0), np.tile(mask, (40_000, 1)))
    shares = np.bincount(actions, minlength=width) / 40_000
    np.testing.assert_allclose(shares, mask / mask.sum(), rtol=0.2)


def test_agent_specs(tmp_path, stored_run):
    odd_path = shutil.copy(WEIGHTS, tmp_path / "lr=3:é 2.npz")
    assert agents.make(GAME, odd_path).search.simulations == 400
    assert agents.make(GAME, f"{odd_path}:sims=7").sims == 7
    assert agents.make(GAME, f"{stored_run}:sims=0").sims == 0
    assert agents.make(GAME, " MCTS:Sims=9").sims == 9


@dataclasses.dataclass(frozen=True)
class Endless(Nim):
    def play(self, state, action):
        return state._replace(player=1 - state.player)


def test_a_game_without_an_end_is_drawn(monkeypatch):
    monkeypatch.setattr(rollouts, "ENDLESS", 30)
    assert arena.match(Endless(), "mcts:sims=2", "random", games=2).draws == 2


def test_pure_mcts_stores_far_fewer_moves_than_hive_has_actions():
    game = games.make("hive:expansions=MLP")
    assert CLASSIC_SEARCH.width_for(game.num_actions) < game.num_actions / 10


def test_weights_with_seconds_search_on_the_clock_with_the_engines_search(monkeypatch):
    limits, think = [], CompiledSearcher.think

    def watched(searcher, state, sims, limit):
        limits.append(limit.seconds_left)
        return think(searcher, state, sims, limit)

    monkeypatch.setattr(CompiledSearcher, "think", watched)
    result = arena.match("tictactoe", "reference:seconds=20", "perfect", games=4, opening_plies=0)
    assert result.draws == 4 and len(limits) > 16 and 10 < max(limits[1:]) < 20
    with pytest.raises(InputError, match="one position at a time"):
        agents.make("tictactoe", "reference:seconds=1").act(None, None)
