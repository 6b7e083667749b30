import jax
import numpy as np
import pytest

import games
from games.batches import rows, stacked
from games.conformance.fields import difference
from games.pgx_adapter import hashes
from games.turns import turned


def line(game, actions, state=None):
    states = [game.init() if state is None else state]
    for action in actions:
        assert game.legal_mask(states[-1])[action]
        states.append(jax.device_get(game.play(states[-1], int(action))))
    return states


def random_game(game, seed, plies, opening=()):
    rng, actions, states = np.random.default_rng(seed), [*opening], line(game, opening)
    while not game.done(states[-1]) and len(actions) < plies:
        actions.append(rng.choice(game.legal_actions(states[-1])))
        states += line(game, actions[-1:], states[-1])[1:]
    return actions, states


@pytest.mark.parametrize(
    ("id", "count", "opening"),
    [
        ("connect_four", 2, []),
        ("tic_tac_toe", 8, []),
        ("othello", 8, []),
        ("hex", 2, [14, 121]),  # with the swap
        ("go_9x9", 8, [1, 2, 9, 12, 19, 20, 40, 10, 11]),  # with a ko
        ("gardner_chess", 2, []),
        ("shogi", 2, []),
    ],
)
def test_a_turned_position_is_that_of_the_turned_game(id, count, opening):
    game = games.make(f"pgx:{id}")
    actions, states = random_game(game, 0, 150, opening)
    assert len(np.unique(game.symmetries, axis=0)) == len(game.board_symmetries) == count
    transform = jax.jit(jax.vmap(game.transform, (0, None)))
    observe = jax.jit(jax.vmap(game.observe))
    batch = stacked(states)
    for symmetry, name in enumerate(game.board_symmetries):
        images = jax.device_get(transform(batch, symmetry))
        played = stacked(line(game, game.symmetries[symmetry, actions], rows(images, 0)))
        assert not difference(game.exactly_turned(images), game.exactly_turned(played), name)
        expected = turned(np.asarray(observe(batch)), name, axis=1)
        assert np.array_equal(observe(images), expected)
        assert np.array_equal(observe(played), expected)


def test_a_turned_go_position_remembers_its_last_eight_boards():
    game = games.make("pgx:go_9x9")
    actions, states = random_game(game, 1, 30)
    for plies in (3, 30):
        image = game.transform(states[plies], 5).pgx._x.hash_history
        true = line(game, game.symmetries[5, actions[:plies]])[-1].pgx._x.hash_history
        oldest = max(plies - 8, 0)
        assert np.array_equal(image[oldest:], true[oldest:]) and not image[:oldest].any()
    assert not difference(game.transform(states[-1], 0), states[-1], "state")


def test_mirrored_gardner_chess_is_drawn_by_a_repetition_from_long_before():
    game = games.make("pgx:gardner_chess")
    actions, states = random_game(game, 108, 256)
    history = states[-1].pgx._hash_history
    ages = np.flatnonzero((history == history[0]).all(axis=1))
    assert ages.tolist() == [0, 12, 16]  # further back than the boards that a state holds
    for ply in range(len(actions) - ages[2], len(actions)):
        image = game.transform(states[ply], 1)
        *before, end = line(game, game.symmetries[1, actions[ply:]], image)
        assert end.outcome == games.Outcome.DRAW and not any(map(game.done, before))


def test_gardners_quiet_moves_are_told_apart_by_half_of_their_hash():
    known, _ = hashes._quiet_gardner_moves()
    assert len(set(known[:, 0].tolist())) == len(known) == 3000
