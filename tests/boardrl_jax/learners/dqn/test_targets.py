import dataclasses
import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from boardrl_jax.core import rollouts
from boardrl_jax.learners import replay
from boardrl_jax.learners.dqn import DQNConfig, targets
from boardrl_jax.learners.dqn.targets import Batch, Step
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.networks.built_in.layered import LayeredNetwork
from tests.support import after, random_positions, stack

GAME = games.make("tictactoe")
CONFIG = DQNConfig(discount=0.9, n_step=3)


class Fixed(LayeredNetwork):
    """Its parameters are the Q of each action, in every position."""

    is_bounded = False
    layers = encode = apply = None

    def predict(self, params, states):
        return params[None], None

    def q_values(self, params, states, actions, dropout):
        return params[actions]


targets_of = jax.jit(functools.partial(targets.targets, Fixed(GAME, NetworkConfig()), CONFIG))


def target(online, frozen, reward=0.0, weight=-0.9):
    later = stack([after(GAME, [4])])
    batch = Batch(None, None, np.array([reward]), later, np.array([weight]))
    return targets_of(online, frozen, batch, 0).item()


def test_the_mask_is_the_next_positions_and_the_sign_turns():
    q = np.where(np.arange(9) == 4, 100, 0.5)
    assert target(q, q) == pytest.approx(-0.5 * 0.9)


def test_the_online_network_chooses_and_the_target_network_values():
    assert target(np.arange(9.0), -np.arange(9) / 10, reward=0.1) == pytest.approx(0.1 + 0.9 * 0.8)


def test_huge_values_give_a_legal_move_and_at_the_end_the_reward():
    q = np.where(np.arange(9) == 4, 1e30, -1e30)
    legal = GAME.legal_mask(after(GAME, [4]))
    for scores in (q, q * np.nan):
        actions = jax.jit(rollouts.best_actions)(jax.random.key(0), scores[None], legal[None])
        assert legal[actions.item()]
    assert target(q, q * np.inf, reward=1.0, weight=0.0) == 1


def buffer_of(rewards, onward, explored, capacity=8):
    """Each state is its time."""
    steps = [
        Step(*(jnp.array([x]) for x in (time, 0, *step)))
        for time, step in enumerate(zip(rewards, onward, explored, strict=True))
    ]
    buffer = replay.empty(steps[0], capacity)
    for step in steps:
        buffer = jax.jit(replay.add)(buffer, step)
    return buffer


@pytest.mark.parametrize(
    ("onward", "explored", "time", "expected"),
    [
        ([-1] * 5, [0] * 5, 0, (1 - 0.9 * 2 + 0.81 * 4, 3, -0.729)),
        ([1] * 5, [0] * 5, 0, (1 + 0.9 * 2 + 0.81 * 4, 3, 0.729)),
        ([-1, 0, -1, -1, -1], [0] * 5, 0, (1 - 0.9 * 2, 3, 0)),
        ([-1] * 5, [1, 0, 1, 0, 0], 0, (1 - 0.9 * 2, 2, 0.81)),
        ([-1] * 5, [0] * 5, 3, (8, 4, -0.9)),
    ],
    ids=["self-play", "an opponent", "a game ends", "a random move", "the newest step"],
)
def test_n_step_returns(onward, explored, time, expected):
    buffer = buffer_of([1.0, 2.0, 4.0, 8.0, 16.0], onward, map(bool, explored))
    drawn = replay.Sample(np.array([0]), np.array([time]))
    batch = jax.jit(targets.batch_at, static_argnums=0)(CONFIG, buffer, drawn)
    assert (batch.rewards.item(), batch.later.item(), batch.weights.item()) == pytest.approx(
        expected
    )


def test_only_steps_with_a_follower_are_drawn_also_once_the_ring_has_wrapped():
    buffer = buffer_of([0.0] * 6, [-1] * 6, [False] * 6, capacity=4)
    config = dataclasses.replace(CONFIG, augment=False)
    sample_batch = jax.jit(targets.sample_batch, static_argnums=(0, 1, 4, 5))
    batch = sample_batch(GAME, config, buffer, jax.random.key(0), 64, config.augment)
    assert set(batch.states.tolist()) == {2, 3, 4} and set(batch.later.tolist()) == {5}


def test_a_symmetry_moves_the_action_with_the_board():
    state = random_positions(GAME, 3)[-1]
    action = np.flatnonzero(GAME.legal_mask(state))[0]
    batch = Batch(stack([state] * 8), np.full(8, action), None, None, None)
    turned = jax.jit(targets.augment, static_argnums=0)(GAME, batch, np.arange(8))
    expected = [GAME.transform(GAME.step(state, action), i).stones for i in range(8)]
    played = jax.jit(jax.vmap(GAME.step))(turned.states, turned.actions)
    assert np.array_equal(played.stones, expected)
