import functools
import sys
from xml.etree import ElementTree

import jax
import jax.numpy as jnp
import numpy as np
import pgx
import pytest
from pettingzoo.test import api_test, seed_test

import games
from boardrl_jax import envs
from tests.support import after, assert_same, random_positions, run_python

SPECS = [
    "tictactoe",
    "gomoku:size=5,k=4",
    "halma:size=5,pieces=4,max_plies=8",
    "hive:max_plies=8",
    "tests.games.kalah:Kalah",
]
GAME, WIN = games.make("tictactoe"), [0, 3, 1, 4, 2]


def test_auto_reset_gives_the_result_and_a_clean_start():
    step, state = envs.auto_reset("tictactoe"), GAME.init()
    for action in WIN:
        state, returns, done = step(state, action)
    assert done and returns.tolist() == [1, -1] and games.namespace(state, returns, done) is np
    assert_same(state, GAME.init())


@pytest.mark.parametrize("spec", SPECS[::2])
def test_auto_reset_scans_as_it_steps(spec):
    game = games.make(spec)
    step, state, actions, results = envs.auto_reset(game), game.init(), [], []
    for _ in range(30):
        actions.append(game.legal_actions(state)[0])
        state, *result = step(state, actions[-1])
        results.append(result)

    def ply(state, action):
        state, *result = step(state, action)
        return state, result

    play = jax.jit(jax.vmap(lambda actions: jax.lax.scan(ply, game.init(), actions)))
    end, (returns, done) = jax.tree.map(lambda x: np.array(x)[0], play(np.array([actions])))
    assert_same((end, [*map(list, zip(returns, done, strict=True))]), (state, results))
    assert done.any()


@jax.jit
def act_randomly(key, legal):
    return jax.random.categorical(key, jnp.log(legal))


@pytest.mark.parametrize("spec", SPECS)
def test_pgx_accepts_the_env(spec, monkeypatch):
    env = envs.pgx(spec)
    checks = sys.modules[pgx.api_test.__module__]
    monkeypatch.setattr(checks, "get_args", lambda _: [env.id])
    # pgx 2.6's random player takes only batches, so that its own games fail its test of one state.
    monkeypatch.setattr(checks, "act_randomly", act_randomly)
    assert isinstance(env, pgx.Env)
    pgx.api_test(env, num=1)


def test_pgx_players_are_as_in_its_own_tic_tac_toe():
    ours, theirs = envs.pgx(GAME), pgx.make("tic_tac_toe")
    keys = jax.random.split(jax.random.key(0), 8)
    # Wins for each side, an illegal move, and moves after the end.
    actions = np.array([[*WIN, 5, 6], [0, 3, 1, 4, 8, 5, 6], [4, 0, 4, 1, 2, 3, 5], [8] * 7] * 2)

    @functools.partial(jax.jit, static_argnums=0)
    def played(env):
        def ply(state, actions):
            state = jax.vmap(env.step)(state, actions)
            return state, (state.rewards, state.terminated, state.legal_action_mask)

        start = jax.vmap(env.init)(keys)
        return start.current_player, jax.lax.scan(ply, start, actions.T)[1]

    assert_same(played(ours), played(theirs))
    assert set(jax.jit(jax.vmap(ours.init))(keys).current_player.tolist()) == {0, 1}


def test_a_pgx_state_shows_either_side_and_draws_itself():
    env = envs.pgx(GAME)
    state = env.step(env.init(jax.random.key(0)), 4)
    assert_same(state.game_state, after(GAME, [4]))
    with pytest.warns(DeprecationWarning):
        waiting = env.observe(state, 1 - state.current_player)
    assert waiting[1, 1, :2].tolist() == [1, 0] and state.observation[1, 1, :2].tolist() == [0, 1]
    assert state._repr_html_() == GAME.svg(after(GAME, [4]))
    batch = jax.jit(jax.vmap(env.init))(jax.random.split(jax.random.key(0), 3))
    assert len(ElementTree.fromstring(batch.to_svg()).findall("{*}svg")) == 3


@pytest.mark.parametrize("spec", [SPECS[2], "hive"])
def test_the_waiting_player_sees_what_they_would_after_a_pass(spec):
    game = games.make(spec)
    state = random_positions(game, 6)[-1]
    if game.name == "hive":  # A pass forgets which piece moved last.
        state = state._replace(last_moved=np.uint32(0))
    assert_same(game.waiting_view(state), game.observe(game.play(state, game.pass_action)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("spec", SPECS)
def test_pettingzoo_accepts_the_env(spec, capsys):
    api_test(envs.pettingzoo(spec), num_cycles=50)
    seed_test(lambda: envs.pettingzoo(spec))
    assert "Passed API test" in capsys.readouterr().out


@pytest.mark.parametrize(("actions", "winner"), [(WIN, 0), ([4, 0, 4], 1), ([4, 99], 0)])
def test_each_pettingzoo_agent_hears_its_result(actions, winner):
    env, moves, results = envs.pettingzoo(GAME, "ansi"), iter(actions), {}
    env.reset()
    for agent in env.agent_iter():
        _, results[agent], terminated, _, _ = env.last()
        env.step(None if terminated else next(moves))
    assert results == {f"player_{winner}": 1, f"player_{1 - winner}": -1}
    assert env.render() == GAME.render(after(GAME, actions))
    with pytest.raises(games.InputError, match="call reset"):
        env.step(0)


def test_a_waiting_pettingzoo_agent_sees_its_own_side_and_no_moves(capsys):
    env = envs.pettingzoo(GAME, render_mode="human")
    env.step(np.int64(4))
    assert capsys.readouterr().out == GAME.render(env.game_state) + "\n"
    waiting, moving = map(env.observe, env.agents)
    assert waiting["observation"][1, 1, 0] == moving["observation"][1, 1, 1] == 1
    assert (waiting["action_mask"].sum(), moving["action_mask"].sum()) == (0, 8)
    with pytest.raises(games.InputError, match="one integer"):
        env.step(None)


def test_each_env_loads_only_what_it_needs():
    code = (
        "import sys; from boardrl_jax import envs\n"
        "def loaded(): print(*sorted({'jax', 'pgx', 'pettingzoo'} & set(sys.modules)))\n"
        "loaded(); envs.pettingzoo('hive').step(0); loaded()"
    )
    assert run_python("-c", code)[0] == "\npettingzoo\n"
