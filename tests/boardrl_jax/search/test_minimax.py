import collections
import dataclasses
import functools
import itertools

import jax
import numpy as np
import pytest

import games
from boardrl_jax import agents, arena
from boardrl_jax.search.alpha_beta import clock
from boardrl_jax.search.alpha_beta.on_device import WIN, AlphaBeta
from tests.nim import Nim
from tests.oracles.k_in_a_row import tictactoe_games, tictactoe_value
from tests.support import after, cells, random_positions, stack

KEY = jax.random.key(0)


@functools.partial(jax.jit, static_argnums=0)
def in_a_batch(game, state, actions):
    children = jax.vmap(game.step, (None, 0))(state, actions)
    views = game.heuristic, game.player, game.done, game.returns
    return children, [jax.vmap(view)(children) for view in views]


def tried(game, state, actions, size=16):
    """For each action: its batch of children, its row there, and what the game says of it."""
    for first in range(0, len(actions), size):
        some = actions[first : first + size]
        children, views = jax.device_get(in_a_batch(game, state, np.resize(some, size)))
        yield from ((children, row, *(x[row] for x in views)) for row in range(len(some)))


def plain_values(game, state, depth, local=0, ply=0, visited=None):
    """Minimax with no pruning: the value of each move, for the mover."""
    actions, mover = np.flatnonzero(game.legal_mask(state)).tolist(), game.player(state)
    outcomes = dict(zip(actions, tried(game, state, actions), strict=True))

    def value(action, depth):
        children, row, score, player, done, returns = outcomes[action]
        sign = 1 if player == mover else -1
        if done:
            return returns[mover] * (WIN - ply - 1)
        if depth == 1:
            return sign * score
        child = jax.tree.map(lambda x: x[row], children)
        return sign * max(plain_values(game, child, depth - 1, local, ply + 1, visited).values())

    if visited is not None:
        visited.append(state)
    if local and depth > 1:
        by_piece = collections.defaultdict(list)
        for action in sorted(actions, key=lambda action: -value(action, 1)):
            by_piece[game.action_pieces[action]].append(action)
        actions = [action for ranked in by_piece.values() for action in ranked[:local]]
    return {action: value(action, depth) for action in actions}


@functools.cache
def searcher(game, local=0):
    return jax.jit(AlphaBeta(game, 10, local).search)


@dataclasses.dataclass(frozen=True)
class NimWithExtraTurns(Nim):
    def play(self, state, action):
        after = super().play(state, action)
        xp = games.namespace(state, action)
        return after._replace(player=xp.where(action == 1, state.player, after.player))

    def heuristic(self, state):
        return (state.left * 7 % 5 - 2).astype(np.float32)


@pytest.mark.parametrize(
    ("game", "depths", "positions"),
    [
        pytest.param("tictactoe", (1, 2, 3, 4), slice(0, 24, 2), marks=pytest.mark.smoke),
        ("gomoku:size=6,k=4", (1, 2, 3), slice(12, 24, 6)),
        ("halma:size=5,pieces=4", (1, 2, 3), slice(20, 24, 3)),
        ("hive", (1, 2), slice(11, 24, 12)),
        (NimWithExtraTurns(), (1, 2, 5), slice(0, 12)),
    ],
)
def test_alpha_beta_has_the_value_of_plain_minimax(game, depths, positions):
    game = games.make(game)
    ours, plain = 0, []
    for state, depth in itertools.product(random_positions(game, 24)[positions], depths):
        values = plain_values(game, state, depth, visited=plain)
        found = searcher(game)(KEY, state, depth)
        assert found.value == pytest.approx(max(values.values()), abs=1e-3)
        assert values[int(found.action)] == pytest.approx(float(found.value), abs=1e-3)
        ours += found.nodes
    assert ours < len(plain) or max(depths) < 3


def test_a_full_search_solves_tictactoe_and_wins_soonest():
    game = games.make("tictactoe")
    for actions in tictactoe_games()[::100]:
        found = searcher(game)(KEY, after(game, actions), 10)
        assert np.sign(found.value) == tictactoe_value(actions) and found.is_final
    assert searcher(game)(KEY, after(game, [0, 1, 4, 2]), 9).action == 8


class HalmaWithoutTies(games.halma.Halma):
    def heuristic(self, state):
        salt = (state.position**2 * np.sqrt(np.arange(16, dtype=np.float32)).reshape(2, 2, 4)).sum()
        return super().heuristic(state) + salt / 50


def test_local_search_keeps_each_pieces_best_moves():
    game = HalmaWithoutTies(6, 4)
    differences = 0
    for state in random_positions(game, 30)[10::4]:
        found = searcher(game, 1)(KEY, state, 3)
        expected = max(plain_values(game, state, 3, local=1).values())
        assert found.value == pytest.approx(expected, abs=1e-3)
        assert found.nodes <= 1 + 4 + 16
        differences += abs(expected - max(plain_values(game, state, 3, local=2).values())) > 1e-3
    assert differences


def test_a_time_limit_gives_the_deepest_search_that_ended(monkeypatch):
    game = games.make("gomoku:size=6,k=4")
    state, ticks = after(game, [14, 15]), itertools.count()
    monkeypatch.setattr(clock.time, "monotonic_ns", lambda: 10**6 * (2**32 - 5 + next(ticks)))

    def deepened(seconds):
        deepen = AlphaBeta(game, 9).deepen
        return jax.jit(lambda: deepen(KEY, state, clock.countdown(seconds)))()

    by_depth = [searcher(game)(KEY, state, depth)[:3] for depth in (1, 2, 3, 4)]
    assert by_depth.index(deepened(0.001)[:3]) == 0
    assert by_depth.index(deepened(0.05)[:3]) >= 2


def test_greedy_takes_a_win_blocks_one_and_breaks_ties_at_random():
    game = games.make("gomoku")
    act = jax.jit(agents.make(game, "greedy").act)
    win, block = "a1 a3 b1 b3 c1 c3 d1 d3", "h8 a3 b1 b3 c1 c3 d1 d3"
    states = [after(game, cells(game, moves)) for moves in (win, block)] + [game.init()] * 30
    moves = act(KEY, stack(states)).tolist()
    assert moves[:2] == cells(game, "e1 e3") and set(moves[2:]) == set(cells(game, "d4 d5 e4 e5"))


def test_halmas_greedy_plays_the_best_distance_score():
    game = games.make("halma:size=5,pieces=4")
    states = random_positions(game, 10)
    actions = jax.jit(agents.make(game, "greedy").act)(KEY, stack(states))
    for state, action in zip(states, actions.tolist(), strict=True):
        values = plain_values(game, state, 1)
        assert values[action] == pytest.approx(max(values.values()), abs=1e-3)


@pytest.mark.parametrize("spec", ["minimax:depth=9", "minimax:seconds=60"])
def test_minimax_plays_in_the_arena(spec):
    result = arena.match("tictactoe", spec, "random", games=20, opening_plies=0)
    assert result.losses == 0 and result.wins > 10


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("minimax:depth=0", "depth must be from 1 to 64"),
        ("minimax:seconds=nan", "seconds must be"),
        ("minimax:local=-1", "local must be"),
        ("minimax:dept=3", "Did you mean 'depth'"),
        ("greedy:depth=3", "takes no options"),
        ("minmax", "Did you mean 'minimax'"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(games.InputError, match=message):
        agents.make("tictactoe", spec)
