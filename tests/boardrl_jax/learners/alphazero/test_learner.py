import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import games
from benchmarks.matches import lost_lines
from boardrl_jax import arena, inference
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig, iteration, loss
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.networks.network import NetworkWithParams
from boardrl_jax.runs.planning.presets import alphazero as presets
from boardrl_jax.search.batched.policies import search
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Nodes
from tests.support import after, assert_same, iterated, random_positions, random_weights, stack

GAME = games.make("tictactoe")
SMALL = AlphaZeroConfig(
    NetworkConfig("resnet", 8, 1),
    search=SearchConfig(simulations=4),
    parallel_games=8,
    plies=4,
    opening_plies=0,
    buffer_size=256,
    batch_size=64,
    updates=2,
)


def trained_until(is_learnt, game, config, most_iterations):
    """It looks after every five iterations, so that the test takes no longer than it must."""
    learner, state = AlphaZero(game, config), None
    for _ in range(most_iterations // 5):
        state, weights, _ = iterated(learner, 5, state)
        if is_learnt(model := inference.Model(weights)):
            break
    return model


@pytest.mark.usefixtures("optimised")
def test_the_default_preset_learns_never_to_lose_at_tictactoe():
    def knows_values(model):
        return model.evaluate(after(GAME, [4, 1]))[1] > 0.5 > abs(model.evaluate(GAME.init())[1])

    config = presets.default(GAME).learner
    model = trained_until(lambda x: knows_values(x) and lost_lines(x) == [0, 0], GAME, config, 40)
    assert lost_lines(model) == [0, 0] and knows_values(model)


@pytest.mark.parametrize("precision", ["float32", "bfloat16"])
def test_a_users_game_is_learnt(precision):
    game = games.make("tests.nim:Nim")
    config = dataclasses.replace(
        SMALL,
        network=NetworkConfig("resnet", 32, 1),
        precision=precision,
        search=SearchConfig(simulations=16),
        parallel_games=32,
        opening_plies=3,
        updates=16,
    )
    model = trained_until(lambda x: lost_lines(x)[0] == 0, game, config, 25)
    assert lost_lines(model)[0] == 0


@pytest.mark.smoke
def test_an_iteration_stays_on_the_device_and_carries_its_games():
    learner = AlphaZero(GAME, SMALL)
    state = learner.init(0)
    start = jax.device_get(state.training.params)
    with jax.transfer_guard("disallow"):
        state, metrics = learner.iteration(state)
    assert "callback" not in learner.iteration.lower(state).as_text()
    assert state.ongoing.plies.tolist() == [4] * 8 and metrics["games"] == 0

    # Half a batch is in the buffer, so nothing is learnt until the next iteration.
    assert_same(state.training.params, start)
    state, metrics = learner.iteration(state)
    assert metrics["updates"] == 2
    assert not np.array_equal(state.training.params["stem/w"], start["stem/w"])
    assert all(np.shape(value) == () for value in metrics.values())
    assert learner.iteration._cache_size() == 1


def test_an_iteration_holds_one_copy_of_the_buffer():
    learner = AlphaZero(GAME, dataclasses.replace(SMALL, buffer_size=10**6))
    memory = learner.iteration.lower(learner.layout()).compile().memory_analysis()
    assert memory.temp_size_in_bytes < memory.alias_size_in_bytes / 20


def test_the_classic_preset_adapts_its_rate_and_keeps_subtrees():
    classic = presets.classic(GAME).learner
    search = dataclasses.replace(classic.search, simulations=8)
    config = dataclasses.replace(classic, search=search, batch_size=16, learning_rate=1e-6)
    learner = AlphaZero(GAME, config)
    state, _ = learner.iteration(learner.init(0))
    assert (state.ongoing.trees.node_visits[:, 0] > 0).all()
    state, metrics = learner.iteration(state)
    assert metrics["kl"] < 0.01 and metrics["learning_rate"] == pytest.approx(1.5e-6)


@pytest.mark.parametrize(
    ("scale", "kl", "expected"),
    [
        (1, 0.041, 1 / 1.5),
        (1, 0.039, 1),
        (1, 0.011, 1),
        (1, 0.009, 1.5),
        (9, 0, 10),
        (0.11, 1, 0.1),
    ],
)
def test_the_rate_follows_the_kl_within_bounds(scale, kl, expected):
    assert iteration.adapted_rate(scale, kl, 0.02) == pytest.approx(expected)


def test_the_loss_is_the_classic_formula():
    weights = random_weights("tictactoe", "resnet")
    model, states = inference.Model(weights), random_positions(GAME, 3)
    policies = np.stack([mask / mask.sum() for mask in map(GAME.legal_mask, states)])
    results = np.array([1.0, -1.0, 0.0])
    config = presets.classic(GAME).learner
    batch = loss.Targets(
        stack(states), np.tile(np.arange(9), (3, 1)), policies, results, np.ones(3, bool)
    )
    expected = 1e-4 * sum(np.sum(array**2) for array in weights.params.values())
    for (p, v), pi, z in zip(map(model.evaluate, states), policies, results, strict=True):
        expected += ((z - v) ** 2 - pi[pi > 0] @ np.log(p[pi > 0])) / 3

    @jax.jit
    def total(params):
        return loss.total(NetworkWithParams(weights.network, params), config, batch, 3)[0]

    assert total(weights.params) == pytest.approx(expected, rel=1e-4)


def test_moves_that_replay_drops_keep_their_share_of_the_target():
    weights = random_weights("tictactoe", "resnet")
    prior = inference.Model(weights).evaluate(GAME.init())[0]
    target = np.concatenate([[0.5, 0.1], 0.4 * prior[2:] / prior[2:].sum()])

    def gradient(kept):
        moves = np.arange(kept)[None]
        batch = loss.Targets(stack([GAME.init()]), moves, target[moves], np.zeros(1), np.ones(1))

        def total(params):
            model = NetworkWithParams(weights.network, params)
            return loss.total(model, SMALL, batch, 1)[0]

        return jax.jit(jax.grad(total))(weights.params)["policy/w"]

    np.testing.assert_allclose(gradient(2), gradient(9), atol=1e-4)
    assert np.abs(gradient(9)).max() > 0.01


def test_halma_is_learnt_from_nothing():
    game = games.make("halma:size=6,pieces=4")
    config = dataclasses.replace(presets.default(game).learner, parallel_games=32, batch_size=64)
    learner = AlphaZero(game, config)
    state = learner.init(0)

    def score():
        weights = learner.weights(jax.device_get(learner.parameters(state)))
        return arena.match(game, from_weights(weights, 0), "greedy", games=40).score

    untrained = score()
    for _ in range(3):
        state = iterated(learner, 20, state)[0]
        if (trained := score()) > 0.6:
            break
    assert untrained < 0.1 and trained > 0.6


def test_search_memory_does_not_grow_with_nodes_times_actions():
    def memory(simulations, num_actions):
        def nodes(states):
            logits = jnp.sin(states[:, None] + jnp.arange(num_actions))
            return Nodes(states, logits, jnp.cos(states), jnp.zeros(8, bool))

        def run(key, states):
            config = SearchConfig(simulations=simulations)
            return search(config, key, nodes(states), lambda _, s, a: (nodes(s + a), -jnp.ones(8)))

        used = jax.jit(run).lower(jax.random.key(0), jnp.zeros(8)).compile().memory_analysis()
        return used.temp_size_in_bytes + used.output_size_in_bytes

    hives = games.make("hive:expansions=MLP").num_actions
    assert hives > 5000 and (memory(410, hives) - memory(10, hives)) / (400 * 8) < 1000


@pytest.mark.parametrize("backend", ["cpu", "tpu"])
@pytest.mark.parametrize(
    "spec",
    [
        "tictactoe:size=4",
        "gomoku:size=20",
        "pgx:connect_four",
        "halma:size=16,pieces=19",
        "hive:expansions=MLP",
    ],
)
def test_default_presets_trace_for_each_game_and_device(monkeypatch, spec, backend):
    game = games.make(spec)
    with monkeypatch.context() as patch:
        patch.setattr(jax, "default_backend", lambda: backend)
        config = presets.default(game).learner
    assert (config.parallel_games >= 1024) == (backend == "tpu")
    learner = AlphaZero(game, config)
    state, _ = jax.eval_shape(learner.iteration, learner.layout())
    assert state.buffer.steps.policy.shape[-1] == min(game.num_actions, config.stored_moves)
