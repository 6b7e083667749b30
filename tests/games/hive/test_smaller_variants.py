"""A game with some expansions left out is the smaller game type, to the rules and to a network."""

import collections

import jax
import numpy as np
import pytest

import games
from boardrl_jax import networks
from boardrl_jax.learners.alphazero import AlphaZeroConfig, iteration
from games.hive.pieces import LEFT_OUT

FULL = games.make("hive:expansions=MLP")


def expansions_of(start):
    return "".join(bug for bug, x in zip("MLP", start.level[-3:], strict=True) if x != LEFT_OUT)


STARTS = {expansions_of(start): start for start in FULL.advice.smaller_starts()}


def opinion(game, params, state):
    """Gives the logit of each legal move, by its text, and the value."""
    network = networks.build(game, networks.NetworkConfig("contacts", channels=8, blocks=2))
    logits, value = network.apply(params, *(x[None] for x in network.encode(state)))
    legal = np.flatnonzero(game.legal_mask(state))
    return {game.format_move(state, a): logits[0, a] for a in legal}, value[0]


@pytest.fixture(scope="module")
def params():
    network = networks.build(FULL, networks.NetworkConfig("contacts", channels=8, blocks=2))
    rng, shapes = np.random.default_rng(0), network.init(0)
    return {name: rng.normal(0, 0.3, x.shape).astype(np.float32) for name, x in shapes.items()}


@pytest.mark.parametrize("expansions", ["", "M", "L", "P", "ML", "MP", "LP"])
def test_a_random_game_has_the_same_moves_and_outputs_as_in_the_smaller_type(expansions, params):
    small, rng = games.make(f"hive:expansions={expansions}"), np.random.default_rng(1)
    state, within = small.init(), STARTS[expansions]
    for _ in range(40):
        logits, value = opinion(small, params, state)
        logits_within, value_within = opinion(FULL, params, within)
        assert logits_within == pytest.approx(logits, abs=1e-3)
        assert value_within == pytest.approx(value, abs=1e-4)
        assert FULL.heuristic(within) == small.heuristic(state)
        move = rng.choice(sorted(logits))
        state = small.step(state, small.parse_move(state, move))
        within = FULL.step(within, FULL.parse_move(within, move))
        assert within.outcome == state.outcome
        if small.done(state):
            break


def test_self_play_starts_its_share_of_games_as_smaller_types_and_half_of_those_as_the_base():
    config = AlphaZeroConfig(smaller_variants=0.4)
    states = iteration.new_games(FULL, config, jax.random.key(0), 2000).states
    start = FULL.init()
    starts = (start._replace(level=level) for level in np.asarray(states.level))
    counts = collections.Counter(map(expansions_of, starts))
    assert len(counts) == 8
    assert counts["MLP"] / 2000 == pytest.approx(0.6, abs=0.04)
    assert counts[""] / 2000 == pytest.approx(0.2, abs=0.03)
