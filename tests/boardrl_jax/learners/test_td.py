import dataclasses
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from benchmarks.matches import lost_lines
from boardrl_jax import inference
from boardrl_jax.core.devices import DATA
from boardrl_jax.formats import weights
from boardrl_jax.learners.td import TD, TDConfig, rule
from boardrl_jax.learners.td.learner import merge
from boardrl_jax.runs.planning.presets import td as presets
from tests.oracles.td import PlainTD
from tests.support import iterated

GAME = games.make("tictactoe")
NUMBERING = GAME.numbering()
learn = jax.jit(rule.learn, static_argnums=2)


def blank():
    return rule.Tables(jnp.zeros(NUMBERING.size), jnp.zeros(NUMBERING.size))


def as_plies(*records):
    """On 3x3 a position's slot is its key."""
    slots, flags = np.zeros((9, len(records)), np.int32), np.zeros((3, 9, len(records)), bool)
    for column, (moves, winner) in enumerate(records):
        cells, explored = np.transpose(moves)
        plies = np.arange(len(cells))
        slots[plies[1:], column] = np.cumsum((1 + plies % 2) * 3**cells)[:-1]
        flags[0, plies, column], flags[1, plies, column] = True, explored
        flags[2, plies[-1], column] = winner is not None
    return rule.Plies(slots, *flags)


def test_one_game_at_a_time_is_the_classic_rule():
    plain, tables = PlainTD(3, epsilon=0.3), blank()
    for _ in range(400):
        record = plain.play()
        plain.learn(*record)
        tables, _ = learn(tables, as_plies(record), 0.1)
    expected = np.full((2, NUMBERING.size), 0.5)  # for the player who has moved, and to move
    for player, values in enumerate(plain.values):
        for key, value in values.items():
            stones = len(np.base_repr(key, 3).replace("0", ""))
            expected[int(stones % 2 == player), key] = value
    assert np.ptp(expected) > 0.5
    np.testing.assert_allclose((np.array(tables) + 1) / 2, expected, atol=1e-6)


def test_games_that_meet_do_what_they_would_in_turn_on_average():
    # All end from the same position: two win there, one explores, and one wins a ply later.
    start = [(cell, False) for cell in (0, 3, 1, 4)]
    won = ([*start, (2, False)], 0)
    records = [
        won,
        won,
        ([*start, (8, True), (5, False)], 1),
        ([*start, (7, False), (5, False)], 1),
    ]
    meeting = as_plies(won).slots[4, 0]

    def in_turn(order):
        tables = blank()
        for record in order:
            tables, _ = learn(tables, as_plies(record), 0.1)
        return np.array(tables)[:, meeting]

    together, _ = learn(blank(), as_plies(*records), 0.1)
    expected = np.mean([in_turn(order) for order in itertools.permutations(records)], axis=0)
    np.testing.assert_allclose(np.array(together)[:, meeting], expected, rtol=1e-5)
    crowd, _ = learn(blank(), as_plies(*[won] * 1000), 0.1)
    assert crowd.to_move[meeting] == pytest.approx(1) and np.abs(crowd).max() <= 1


def test_devices_merge_what_they_changed():
    copies = jnp.array([[0.5, 0.9, 0.7], [0.5, 0.5, 0.1]])
    merged = jax.vmap(merge, (None, 0), axis_name=DATA)(jnp.full(3, 0.5), copies)
    np.testing.assert_allclose(merged, [[0.5, 0.9, 0.4]] * 2, rtol=1e-6)


def test_play_is_epsilon_greedy_with_random_ties():
    values = jnp.zeros(NUMBERING.size).at[jnp.array([3**2, 3**4])].set(0.5)
    plies = jax.jit(rule.play, static_argnums=(0, 2, 4))(
        NUMBERING, values, 0.27, jax.random.key(0), 20_000
    )
    shares = [np.mean(plies.slots[1] == 3**cell) for cell in range(9)]
    assert shares == pytest.approx(
        [0.03, 0.03, 0.395, 0.03, 0.395, 0.03, 0.03, 0.03, 0.03], abs=0.01
    )
    assert np.all(plies.wins.sum(axis=0) <= 1) and not plies.wins[:4].any()
    assert np.array_equal(plies.is_played[1:], plies.is_played[:-1] & ~plies.wins[:-1])


@pytest.mark.smoke
def test_the_default_preset_learns_never_to_lose():
    learner = TD(GAME, dataclasses.replace(presets.default(GAME).learner, rounds=200))
    _, trained, metrics = iterated(learner, 1)
    assert lost_lines(inference.Model(trained)) == [0, 0]
    assert metrics["games"] == 409_600 and metrics["first_wins"] > metrics["second_wins"] > 0


def test_the_large_table_is_updated_in_place_and_exports_small(tmp_path):
    learner = TD(
        games.make("tictactoe:size=4"), TDConfig(parallel_games=1, rounds=1000, fold=False)
    )
    compiled = learner.iteration.lower(learner.layout()).compile()
    assert compiled.memory_analysis().temp_size_in_bytes < 10**6
    state, _ = compiled(learner.init(0))
    weights.save(learner.weights(learner.parameters(state)), tmp_path / "table.npz")
    assert (tmp_path / "table.npz").stat().st_size < 100_000
    stored = weights.load(tmp_path / "table.npz").params["table/w"]
    assert np.count_nonzero(stored) > 1000
    np.testing.assert_allclose(stored, state.tables.moved, rtol=2**-7)
