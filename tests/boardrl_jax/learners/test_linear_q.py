import dataclasses

import jax
import numpy as np
import pytest

import games
from boardrl_jax import arena
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core.devices import DATA
from boardrl_jax.learners import linear_q
from boardrl_jax.runs.planning.presets import linear_q as presets
from tests.support import iterated

GAME = games.make("halma:pieces=4")
step = jax.jit(jax.vmap(linear_q.step, axis_name=DATA))


def test_the_default_preset_improves_on_its_starting_weights():
    config = dataclasses.replace(presets.default(GAME).learner, parallel_games=48)
    learner = linear_q.LinearQLearner(GAME, config)
    _, trained, metrics = iterated(learner, 12)
    before, now = (
        arena.match(GAME, from_weights(each, 0), "greedy", games=100).score
        for each in (learner.weights(learner.network.init(0)), trained)
    )
    assert before < 0.55 and now > 0.65
    assert metrics["weight_distance_gained"] > 0 > metrics["weight_opposing_hops"]


@pytest.mark.parametrize("count", [1, 5, 2000])
@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_a_step_never_overshoots(count, scale):
    rng = np.random.default_rng(0)
    features = scale * rng.normal(size=(count, 4))
    features = np.column_stack([features, features[:, 0]])  # One repeats another.
    errors = rng.normal(size=count)
    change = np.asarray(step(features[None], errors[None]))[0]
    assert np.sum((errors - features @ change) ** 2) < np.sum(errors**2)
