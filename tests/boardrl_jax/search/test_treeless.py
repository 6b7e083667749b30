import dataclasses
import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax.core import noise
from boardrl_jax.core.indexing import spread
from boardrl_jax.search import lookahead, ranking, treeless
from boardrl_jax.search.batched import policies
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import GameModel
from tests.support import after, cells, random_positions, stack

KEY = jax.random.key(0)


def opinionated(game):
    """Logits and values that differ from each position to the next."""

    def evaluate(_, states):
        seen = jax.vmap(game.observe)(states).reshape(len(states.player), -1)
        mixed = jnp.sin(
            seen @ np.random.default_rng(0).normal(size=(seen.shape[1], game.num_actions + 1))
        )
        return mixed[:, 1:], 0.9 * mixed[:, 0]

    return evaluate


@functools.partial(jax.jit, static_argnums=(0, 1, 2, 3))
def compiled_search(game, config, kept, at_once, states, at_random, logits):
    def fixed(_, states):
        return jnp.tile(logits, (len(states.player), 1)), states.player * 0.0

    model = GameModel(game, opinionated(game) if logits is None else fixed, config.tactics)
    settings = treeless.Settings(config, kept, 1.0, False, at_once)
    found = treeless.search(settings, model, KEY, states, at_random)
    return found, spread(found.policy, found.moves, game.num_actions)


def searched(game, states, config, logits=None, at_once=1, at_random=False, kept=64):
    """With `logits`, the network gives those in every position, and a value of 0."""
    inputs = stack(states), np.full(len(states), at_random), logits
    return jax.device_get(compiled_search(game, config, kept, at_once, *inputs))


@pytest.mark.smoke
@pytest.mark.parametrize(
    ("spec", "rescales"),
    [("gomoku:size=4,k=4", True), ("tests.games.kalah:Kalah:pits=6,seeds=4", False)],
)
def test_with_one_look_at_each_move_it_is_the_tree_search(spec, rescales):
    game = games.make(spec)
    states = random_positions(game, 6)
    config = SearchConfig(
        simulations=3, considered=3, width=0, temperature=0, rescale_values=rescales
    )
    model = GameModel(game, opinionated(game), use_tactics=True)
    tree = jax.jit(lambda x: policies.search(config, KEY, model.evaluate(KEY, x), model.expand))(
        stack(states)
    )
    found, policy = searched(game, states, config)
    np.testing.assert_allclose(policy, tree.policy, atol=1e-4)
    np.testing.assert_allclose(found.value, tree.value, atol=1e-4)
    played = stack([game.play(x, int(a)) for x, a in zip(states, tree.action, strict=True)])
    jax.tree.map(np.testing.assert_array_equal, found.after, played)


@pytest.mark.parametrize(
    ("tried", "simulations", "rounds"),
    [
        (4, 8, [4, 2, 2]),
        (4, 6, [4, 2]),
        (8, 16, [8, 4, 2, 2]),
        (16, 32, [16, 8, 4, 4]),
        (6, 50, [6, 6, 3, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1]),
        (1, 5, [1, 1, 1, 1, 1]),
    ],
)
def test_the_halving_is_mctxs(tried, simulations, rounds):
    """`rounds` is how many moves mctx 0.0.71 visits for a first time, a second time, and so on."""
    expected = np.repeat(np.arange(len(rounds)), rounds)
    assert treeless._halving(tried, simulations).tolist() == list(expected)


def test_wide_calls_extend_the_same_lines():
    game = games.make("gomoku:size=6")
    states, config = random_positions(game, 5), SearchConfig(simulations=8, considered=4)
    config = dataclasses.replace(config, rescale_values=False, simulations=6)
    narrow, wide = (searched(game, states, config, at_once=count)[1] for count in (1, 2))
    one_look = searched(game, states, dataclasses.replace(config, simulations=4))[1]
    assert abs(narrow - one_look).max() > 0.1
    assert np.isclose(narrow, wide, atol=1e-5).all(axis=1).sum() >= 4


@pytest.mark.parametrize(
    ("most", "calls"),
    [(1, [(1, 32)]), (4, [(4, 8)]), (8, [(8, 3), (4, 2)]), (99, [(16, 1), (8, 1), (4, 2)])],
)
def test_each_round_has_the_widest_calls_that_it_can_fill(most, calls):
    assert treeless._calls(treeless.rounds(SearchConfig(simulations=32), 225), most) == calls


def test_calls_of_several_widths_give_the_moves_and_policy_of_one():
    game = games.make("gomoku:size=6")
    states = random_positions(game, 5)
    config = SearchConfig(simulations=6, considered=4, rescale_values=False)
    (narrow, policy), (wide, wide_policy) = (
        searched(game, states, config, at_once=count) for count in (2, 4)
    )
    np.testing.assert_allclose(wide_policy, policy, atol=1e-5)
    jax.tree.map(np.testing.assert_array_equal, wide.after, narrow.after)


def test_a_line_of_forced_moves_proves_a_win_and_a_free_one_does_not():
    """d2 makes a four, e2 must block, and d5 then makes an open four."""
    game = games.make("gomoku:size=9")
    state = game.position(cells(game, "a2 b2 c2 d3 d4"), cells(game, "i9 i7 g9 a9 a7"))

    def attacking(order):
        logits = np.zeros(game.num_actions, np.float32)
        logits[cells(game, order)] = 30 - 5 * np.arange(len(order.split()))
        return logits

    config = SearchConfig(simulations=4, considered=1, temperature=0)
    found, policy = searched(game, [state], config, attacking("d2 d5"))
    assert found.value[0] == 1 and policy[0, cells(game, "d2")] == 1
    found, _ = searched(game, [state], config, attacking("d5 i1 d2"))
    assert 0 < found.value[0] < 1


def test_a_proven_loss_gets_no_probability_and_a_forced_move_gets_all():
    game = games.make("tictactoe")
    states = [after(game, [0, 4, 8]), after(game, [0, 4, 1])]
    config = SearchConfig(simulations=32, considered=8)
    found, policy = searched(game, states, config, kept=6)
    assert found.moves.shape == (2, 6) and policy[0].sum() == pytest.approx(1)
    assert policy[0, [2, 6]].tolist() == [0, 0] and policy[1, 2] == 1


def test_a_random_move_ignores_the_network():
    game = games.make("tictactoe")
    config = SearchConfig(simulations=2, temperature=0)
    found, _ = searched(game, [game.init()] * 1800, config, at_random=True)
    np.testing.assert_allclose(np.bincount(found.after.last_move), 200, rtol=0.25)


def test_looking_ahead_finds_what_the_games_own_tactics_do():
    game = games.make("tictactoe")
    states = stack(random_positions(game, 300))
    ours, own = (
        jax.jit(jax.vmap(x))(states)
        for x in (functools.partial(lookahead.tactics, game), game.tactics)
    )
    np.testing.assert_array_equal(ours.value, own.value)
    np.testing.assert_array_equal(ours.moves[own.value > -1], own.moves[own.value > -1])
    assert set(ours.value.tolist()) == {-1, 0, 1} and (ours.proven == (own.value != 0)).all()


def test_the_likeliest_move_is_an_allowed_one_at_any_sign_and_size():
    rng = np.random.default_rng(0)
    logits = rng.permuted(np.tile(np.linspace(-1, 0, 50, dtype=np.float32), (40, 1)), axis=1)
    allowed = rng.random(logits.shape) < 0.5
    for scale in (1, -1e4):
        best = jax.jit(ranking.likeliest)(scale * logits, allowed)
        np.testing.assert_array_equal(best, np.where(allowed, scale * logits, -np.inf).argmax(1))


@pytest.mark.smoke
def test_quick_keys_give_even_and_unrelated_numbers():
    @jax.jit
    def streams(key):
        quick = noise.quick_key(key)
        keys = [quick, *jax.random.split(quick, 3), *(jax.random.fold_in(quick, n) for n in (0, 1))]
        return jnp.stack([jax.random.uniform(x, (40_000,)) for x in keys])

    drawn = np.asarray(streams(KEY))
    np.testing.assert_allclose(np.histogram(drawn, 20, (0, 1))[0], 12_000, rtol=0.04)
    related = np.corrcoef([*drawn[:, 1:], drawn[0, :-1]]) - np.eye(7)
    assert abs(related).max() < 0.02 and len(np.unique(drawn)) > 0.97 * drawn.size


def test_an_even_opening_takes_the_tried_move_whose_value_is_nearest_to_zero():
    game = games.make("tictactoe")
    config = SearchConfig(simulations=9, considered=9, tactics=False)
    model = GameModel(game, opinionated(game), use_tactics=False)
    search = functools.partial(treeless.search, treeless.Settings(config, 9, 1.0, True, 1), model)
    found = jax.jit(search)(KEY, stack([game.init()] * 4), np.ones(4, bool))
    children = stack([after(game, [action]) for action in range(9)])
    _, values = jax.jit(opinionated(game))(KEY, children)
    assert found.after.last_move.tolist() == [np.abs(values).argmin()] * 4


def test_an_even_opening_tries_the_likelier_moves_more_often_but_not_only_those():
    game, logits = games.make("tictactoe"), np.tile(4 * np.eye(9, dtype=np.float32)[4], (400, 1))
    config = SearchConfig(simulations=1, considered=1, tactics=False)
    model = GameModel(game, lambda *_: (jnp.asarray(logits), jnp.zeros(400)), use_tactics=False)
    search = functools.partial(treeless.search, treeless.Settings(config, 9, 1.0, True, 1), model)
    found = jax.jit(search)(KEY, stack([game.init()] * 400), np.ones(400, bool))
    assert 0.35 < np.mean(found.after.last_move == 4) < 0.6  # The policy gives it 0.87.


@pytest.mark.parametrize(("share", "expected"), [(0, 1), (0.25, 0.75 + 0.25 / 9), (1, 1 / 9)])
def test_a_share_of_even_moves_is_scattered_however_sure_the_policy_is(share, expected):
    game, logits = games.make("tictactoe"), np.tile(60 * np.eye(9, dtype=np.float32)[4], (400, 1))
    config = SearchConfig(simulations=1, considered=1, tactics=False)
    model = GameModel(game, lambda *_: (jnp.asarray(logits), jnp.zeros(400)), use_tactics=False)
    search = functools.partial(treeless.search, treeless.Settings(config, 9, 1.0, True, 1, share))
    at_random = np.arange(400) >= 50
    found = jax.jit(functools.partial(search, model))(KEY, stack([game.init()] * 400), at_random)
    assert np.mean(found.action[at_random] == 4) == pytest.approx(expected, abs=0.07)
    assert (found.action[~at_random] == 4).all()
