"""`search.gumbel`, `search.puct` and `search.for_mctx`, as a user calls them."""

import functools

import jax
import jax.numpy as jnp
import mctx
import numpy as np
import pytest
from flax import nnx

import games
from boardrl_jax import inference, search
from boardrl_jax.search.batched import standalone
from boardrl_jax.search.batched.closures import Closure
from tests.games.kalah import Kalah
from tests.support import after, random_positions, run_python, stack

GAME, KEY = games.make("tictactoe"), jax.random.key(0)
# A block, a win, a game that the mover has lost, and the start.
STATES = stack([after(GAME, x) for x in ([0, 4, 1], [0, 3, 1, 4], [0, 3, 1, 4, 2], [])])


def ignorant(game):
    def predict(states):
        count = len(states.player)
        return np.zeros((count, game.num_actions)), np.zeros(count)

    return predict


def favouring(logits):
    return lambda states: (jnp.tile(logits, (4, 1)), jnp.zeros(4))


@pytest.fixture
def compilations(monkeypatch):
    traces, searched = [], standalone.searched
    monkeypatch.setattr(standalone, "searched", lambda *x: traces.append(1) or searched(*x))
    return traces


@pytest.mark.parametrize("policy", ["gumbel", "puct"])
def test_a_model_is_searched_and_compiled_once(policy, compilations):
    run, model = getattr(search, policy), inference.load("reference", GAME)
    out = run("tictactoe", model.predict, KEY, STATES, simulations=12)
    assert out.action[:2].tolist() == [2, 2] and out.value[1:3].tolist() == [1, -1]
    assert all(np.isfinite(array).all() for array in out)
    np.testing.assert_allclose(out.action_weights.sum(axis=1), 1, rtol=1e-5)
    assert not out.action_weights[0, [0, 1, 4]].any()
    again = run(GAME, model.predict, KEY, jax.device_put(STATES), simulations=12)
    np.testing.assert_array_equal(again.action_weights, out.action_weights)
    assert len(compilations) == 1


@pytest.mark.smoke
def test_a_module_is_searched_with_its_current_weights(compilations):
    layer = nnx.Linear(36, 9, rngs=nnx.Rngs(0))

    def predict(states):
        return nnx.relu(layer(jax.vmap(GAME.observe)(states).reshape(-1, 36))), jnp.zeros(4)

    for cell in (3, 7):
        layer.bias[...] = 50.0 * (jnp.arange(9) == cell)
        assert search.gumbel(GAME, predict, jax.random.PRNGKey(0), STATES, 2).action[3] == cell
    assert len(compilations) == 1


def with_its_own_derivative(factor):
    scale = jax.custom_jvp(lambda x: x * factor)
    scale.defjvps(lambda tangent, *_: tangent)
    return scale


@pytest.mark.parametrize(
    "closing_over",
    [
        lambda n: lambda x: x * n,
        lambda n: lambda x: x * np.full(2, n),
        lambda n: jax.jit(lambda x: x * jnp.asarray(np.full(2, n))),
        lambda n: functools.partial(jax.jit(jnp.multiply), jnp.full(2, n)),
        with_its_own_derivative,
        lambda n: lambda x: jax.lax.fori_loop(0, int(n) - 1, lambda _, y: y + x, x),
        lambda n: lambda x: jax.pure_callback(lambda y: y * n, jax.ShapeDtypeStruct((2,), "f4"), x),
    ],
)
def test_no_closure_is_taken_for_another(closing_over):
    call, ones = jax.jit(lambda closure, x: closure(x)), jnp.ones(2)
    assert [call(Closure.of(closing_over(n), ones), ones)[0] for n in (2.0, 3.0)] == [2, 3]


def test_it_runs_in_a_users_scan_on_traced_parameters():
    def iteration(logits, key):
        out = search.puct(GAME, favouring(logits), key, STATES, 2, temperature=0)
        return jnp.roll(logits, 1), out.action[3]

    loop = jax.jit(lambda logits: jax.lax.scan(iteration, logits, jax.random.split(KEY, 3))[1])
    assert loop(50.0 * (jnp.arange(9) == 4)).tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"states": GAME.init()}, "a single one"),
        ({"states": [GAME.init()]}, "not a batch of states of tictactoe"),
        ({"states": stack([games.make("gomoku").init()])}, "not a batch"),
        ({"key": 0}, "one key"),
        ({"key": jax.random.split(KEY, 4)}, "one key"),
        ({"predict": "reference"}, "such as model.predict"),
        ({"predict": favouring(np.zeros(8))}, r"\(4, 9\) and \(4,\), but it gave \(\(4, 8\), "),
        ({"predict": lambda _: (np.zeros((4, 9)), np.zeros((4, 1)))}, r"\(4, 1\)"),
        ({"predict": lambda _: np.zeros((4, 9))}, "logits and values"),
        ({"simulations": 0}, "simulations must be from 1"),
    ],
)
def test_bad_arguments_are_explained(changes, message):
    arguments = {"predict": ignorant(GAME), "key": KEY, "states": STATES} | changes
    with pytest.raises(games.InputError, match=message):
        search.gumbel(GAME, **arguments)


def with_mctx(policy, game, predict, states, simulations, **options):
    root_fn, recurrent_fn = search.for_mctx(game, predict)

    @jax.jit
    def searched(states):
        invalid = ~jax.vmap(game.legal_mask)(states)
        return policy(None, KEY, root_fn(states), recurrent_fn, simulations, invalid, **options)

    return jax.device_get(searched(states))


@pytest.mark.parametrize("policy", [mctx.gumbel_muzero_policy, mctx.muzero_policy])
def test_mctx_plays_by_the_rules_at_every_depth(policy):
    predict = favouring(np.float32([1e4, 0, 0, 0, 0, 0, 0, 0, 0]))
    out = with_mctx(policy, GAME, predict, STATES, 200)
    tree = out.search_tree
    assert out.action_weights[:2].argmax(axis=1).tolist() == [2, 2]
    assert tree.summary().qvalues[1, 2] == 1 and np.abs(tree.node_values).max() <= 1
    legal = jax.jit(jax.vmap(jax.vmap(GAME.legal_mask)))(tree.embeddings)
    assert not (tree.children_visits * ~legal)[legal.any(axis=-1)].any()
    assert np.isfinite(out.action_weights).all()


def test_the_searches_follow_a_player_who_moves_twice():
    game = Kalah(pits=2, seeds=2)

    def worth(state, action):
        child, mover = game.step(state, action), int(state.player)
        if game.done(child):
            return game.returns(child)[mover]
        best = max(worth(child, reply) for reply in game.legal_actions(child))
        return best if child.player == mover else -best

    positions = random_positions(game, 16)
    assert any(game.step(x, game.legal_actions(x)[0]).player == x.player for x in positions)
    best = [max(worth(x, action) for action in game.legal_actions(x)) for x in positions]
    assert {-1, 1} <= set(best)
    ours = search.puct(game, ignorant(game), KEY, stack(positions), 200, temperature=0)
    assert ours.value.tolist() == best
    theirs = with_mctx(mctx.gumbel_muzero_policy, game, ignorant(game), stack(positions), 200)
    for out in (ours, theirs):
        assert list(map(worth, positions, out.action.tolist())) == best


def test_the_settings_load_no_jax():
    code = "import sys, boardrl_jax.search.config; print('jax' in sys.modules)"
    assert run_python("-c", code)[0] == "False\n"
