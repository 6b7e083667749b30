"""Scripted games go through the real self-play, replay and targets."""

import dataclasses
import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from boardrl_jax.learners import replay
from boardrl_jax.learners.alphazero import AlphaZeroConfig, endings, iteration, loss
from boardrl_jax.search.batched import policies
from boardrl_jax.search.batched.policies import SearchResult
from boardrl_jax.search.config import SearchConfig
from tests.support import after, assert_same, random_weights, stack

TRAINED = random_weights("tictactoe")
GAME, KEY = TRAINED.game, jax.random.key(0)
CONFIG = AlphaZeroConfig(search=SearchConfig(tactics=False), opening_plies=0)
new_games = jax.jit(iteration.new_games, static_argnums=(0, 1, 3))


@functools.partial(jax.jit, static_argnums=0)
def ply(config, ongoing, buffer, action, updates):
    """The search finds that action, and values every position at 0.5 for its mover."""
    found = SearchResult(action[None], jax.nn.one_hot(action[None], 9), jnp.full(1, 0.5), None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(policies, "search", lambda *_: found)
        ongoing, step, _ = iteration.play_ply(
            TRAINED.network, config, TRAINED.params, KEY, ongoing, updates
        )
    return ongoing, replay.add(buffer, step)


@functools.partial(jax.jit, static_argnums=(0, 1))
def start(config, capacity):
    blank = iteration.blank_step(GAME, config, 1)
    return iteration.new_games(GAME, config, KEY, 1), replay.empty(blank, capacity)


def play(actions, capacity=16, config=CONFIG, updates=0):
    ongoing, buffer = start(config, capacity)
    for action in actions:
        ongoing, buffer = ply(config, ongoing, buffer, action, updates)
    return jax.device_get((ongoing, buffer))


def batch_of(buffer, td_lambda=1.0):
    times = np.arange(buffer.added - buffer.filled, buffer.added)
    batch_at = jax.jit(iteration.targets_at, static_argnums=(0, 1))
    return jax.device_get(batch_at(GAME, td_lambda, buffer, replay.Sample(0 * times, times)))


def test_a_reset_does_not_leak_the_last_game():
    ongoing, buffer = play([0, 3, 1, 4, 2])
    assert buffer.steps.ended[0, :5].tolist() == [0, 0, 0, 0, 1] and buffer.steps.result[0, 4] == 1
    assert_same(ongoing.states, stack([GAME.init()]))
    assert ongoing.plies[0] == 0


def test_every_target_of_a_draw_is_zero():
    batch = batch_of(play([0, 1, 2, 4, 3, 5, 7, 6, 8])[1])
    assert batch.value.tolist() == [0] * 9 and batch.has_value.all()


def test_targets_are_from_the_movers_side():
    assert batch_of(play([0, 3, 1, 4, 8, 5])[1]).value.tolist() == [-1, 1, -1, 1, -1, 1]


def test_each_game_gets_its_own_result_across_the_rings_seam():
    batch = batch_of(play([0, 3, 1, 4, 2, 0, 3, 1, 4, 8, 5, 4, 0], capacity=10)[1])
    assert batch.has_value.tolist() == [True] * 8 + [False] * 2
    assert batch.value[:8].tolist() == [-1, 1, -1, 1, -1, 1, -1, 1]
    assert batch.policy.argmax(axis=-1).tolist() == [4, 2, 0, 3, 1, 4, 8, 5, 4, 0]


def test_lambda_blends_search_values_with_the_result():
    _, buffer = play([0, 3, 1, 4, 2, 4])
    expected, following = [], -1.0
    for _ in range(5):
        following = 0.2 * 0.5 + 0.8 * -following
        expected.insert(0, following)
    batch = batch_of(buffer, td_lambda=0.8)
    np.testing.assert_allclose(batch.value, [*expected, 0.5], atol=1e-6)
    assert batch.has_value.all()


@pytest.mark.parametrize(("given", "scale"), [(50, 50), (0, GAME.clear_lead)])
def test_guidance_blends_in_the_heuristic_and_fades(given, scale):
    config = dataclasses.replace(CONFIG, guidance=0.8, guidance_half_life=10, guidance_scale=given)
    judged = np.tanh(GAME.heuristic(after(GAME, [4])) / scale)
    for updates, share in ((0, 0.8), (20, 0.2)):
        batch = batch_of(play([4, 0], config=config, updates=updates)[1], td_lambda=0)
        assert batch.value[1] == pytest.approx(share * judged + (1 - share) * 0.5, abs=1e-6)


def test_replay_keeps_a_policys_likeliest_moves():
    batch = batch_of(play([7, 3], config=dataclasses.replace(CONFIG, stored_moves=2))[1])
    assert batch.moves[:, 0].tolist() == [7, 3] and batch.policy.tolist() == [[1, 0], [1, 0]]


def test_a_random_move_hides_what_follows_it():
    _, buffer = play([0, 3, 1, 4, 2])
    steps = buffer.steps._replace(random=np.arange(16)[None] == 1)
    assert batch_of(buffer._replace(steps=steps)).value.tolist() == [-0.5, 0.5, 1, -1, 1]


def test_a_game_that_nobody_can_win_ends_early():
    trained = random_weights("tictactoe:size=4")
    game = trained.game
    dead = after(game, [0, 1, 6, 7, 11, 10, 13, 12, 8, 15])
    ongoing = new_games(game, CONFIG, KEY, 2)._replace(states=stack([dead, after(game, [0])]))
    config = dataclasses.replace(CONFIG, search=SearchConfig(simulations=2))
    _, step, _ = jax.jit(iteration.play_ply, static_argnums=(0, 1))(
        trained.network, config, trained.params, KEY, ongoing
    )
    assert step.ended.tolist() == [True, False] and step.result[0] == step.value[0] == 0


def test_a_prior_temperature_softens_the_policy_target():
    def target(temperature):
        search = SearchConfig(simulations=1, value_scale=0.0)
        config = dataclasses.replace(CONFIG, search=search, prior_temperature=temperature)
        ongoing = start(CONFIG, 16)[0]._replace(states=stack([after(GAME, [0])]))
        play = jax.jit(iteration.play_ply, static_argnums=(0, 1))
        return np.float32(play(TRAINED.network, config, TRAINED.params, KEY, ongoing)[1].policy[0])

    plain, soft = target(0.04), target(0.08)  # The untrained logits are nearly equal.
    assert soft[0] == 0 and abs(plain - soft).max() > 0.01
    np.testing.assert_allclose(soft, np.sqrt(plain) / np.sqrt(plain).sum(), atol=1e-3)


def test_augmentation_turns_the_policy_with_the_board():
    batch = loss.Targets(stack([after(GAME, [0, 5])] * 8), jnp.full((8, 1), 1), 1, 0, 0)
    turned = jax.jit(loss.Targets.turned, static_argnums=1)(batch, GAME, np.arange(8))
    played = jax.jit(jax.vmap(GAME.step))(turned.states, turned.moves[:, 0])
    assert_same(played, stack([after(GAME, images[[0, 5, 1]]) for images in GAME.symmetries]))


def endings_of(find, buffer):
    times = np.arange(buffer.added - buffer.filled, buffer.added)
    return jax.device_get(
        jax.jit(find, static_argnums=0)(GAME, buffer, replay.Sample(0 * times, times))
    )


def test_each_position_finds_its_own_games_ending_across_the_rings_seam():
    first, second = [0, 3, 1, 4, 2], [0, 3, 1, 4, 8, 5]
    _, buffer = play([*first, *second, 4, 0], capacity=10)
    final = endings_of(endings.final, buffer)
    assert final.is_known.tolist() == [True] * 8 + [False] * 2
    assert final.plies_left.tolist() == [2, 1, 6, 5, 4, 3, 2, 1, 0, 0]
    expected = [after(GAME, first)] * 2 + [after(GAME, second)] * 6
    assert_same(jax.tree.map(lambda x: x[:8], final.states), stack(expected))

    last_turn = endings_of(endings.last_turn, buffer)
    assert last_turn.is_known.tolist() == final.is_known.tolist()
    turns = [first[:3], first[:4], *[second[:4], second[:5]] * 3, [], [4]]
    assert_same(last_turn.states, stack([after(GAME, moves) for moves in turns]))


def test_the_turn_that_comes_soon_is_the_movers_own_and_within_its_game():
    first, second = [0, 3, 1, 4, 8, 7, 2], [4, 0, 8, 2]
    _, buffer = play([*first, *second], capacity=10)
    turns = [first[:n] for n in (5, 6, 5, 6, 5, 6)] + [second[:n] for n in (2, 3, 2, 3)]
    assert_same(endings_of(endings.soon, buffer), stack([after(GAME, moves) for moves in turns]))


def test_a_step_that_lacks_its_action_gives_no_ending():
    _, buffer = play([0, 3, 1, 4, 2])
    steps = buffer.steps._replace(action=np.full((1, 16), endings.NO_ACTION))
    assert not endings_of(endings.final, buffer._replace(steps=steps)).is_known.any()


def test_an_ending_is_turned_with_its_position():
    moves = [0, 3, 1, 4, 2]
    ending = loss.Ending(stack([after(GAME, moves)] * 8), 3, True)
    batch = loss.Targets(stack([GAME.init()] * 8), jnp.full((8, 1), 1), 1, 0, 0, ending, ending)
    batch = batch._replace(soon=ending.states)
    turned = jax.jit(loss.Targets.turned, static_argnums=1)(batch, GAME, np.arange(8))
    expected = stack([after(GAME, images[moves]) for images in GAME.symmetries])
    assert_same((turned.final.states, turned.last_turn.states, turned.soon), (expected,) * 3)
