import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import boardrl_jax as brl
import games
from boardrl_jax import agents, arena
from tests.support import FIXTURES, random_positions, stack

GAME = games.make("tictactoe")


def first_legal(key, states):
    return jnp.argmax(jax.vmap(GAME.legal_mask)(states), axis=-1)


def first_legal_in_numpy(key, states):
    rows = zip(*map(np.asarray, states), strict=True)
    return [GAME.legal_actions(type(states)(*row))[0] for row in rows]


class Plain(agents.Agent):
    def __init__(self, game):
        self.game = game

    def act(self, key, states):
        return first_legal(key, states)


class WithoutGame(agents.Agent):
    def __init__(self):
        self.bonus = -np.arange(9)

    def act(self, key, states):
        return jnp.argmax(jnp.where(jax.vmap(GAME.legal_mask)(states), self.bonus, -99), axis=-1)


@dataclasses.dataclass(frozen=True)
class WithArray(agents.Agent):
    bonus: np.ndarray

    act = WithoutGame.act


def against_first_legal(entrant):
    """The first player fills a1, c1, b2 and a3, and wins."""
    return arena.match(GAME, entrant, first_legal, games=2, opening_plies=0).by_seat


@pytest.mark.parametrize(
    "entrant",
    [first_legal_in_numpy, Plain, Plain(GAME), WithoutGame(), WithArray(GAME, -np.arange(9))],
    ids=["numpy", "class", "instance", "own init", "dataclass"],
)
def test_a_function_or_a_subclass_plays(entrant):
    assert against_first_legal(entrant) == ((1, 0, 0), (0, 0, 1))


@pytest.mark.parametrize("draw", [np.random.rand, np.random.default_rng(0).random])
def test_random_numbers_from_the_host_are_not_frozen(draw):
    def act(key, states):
        return (jax.vmap(GAME.legal_mask)(states) * (1 + draw(9))).argmax(axis=-1)

    assert arena.match(GAME, act, act, games=8, opening_plies=0).distinct_games > 4


def test_make_gives_an_agent_back_as_it_is():
    agent = Plain(GAME)
    assert agents.make(GAME, agent) is agent


def test_an_agent_that_changes_between_matches_plays_as_it_now_is():
    agent = WithoutGame()
    before = against_first_legal(agent)
    agent.bonus = np.array([0, 9, 0, 0, 8, 0, 0, 7, 0])
    assert against_first_legal(agent)[1] == (1, 0, 0) != before[1]


def test_a_model_plays_as_its_file_does():
    file = FIXTURES / "tictactoe.npz"
    model = brl.load(file)
    assert agents.make(GAME, model) == dataclasses.replace(
        agents.make(GAME, file), params=model._trained.params
    )
    table = arena.tournament(GAME, [agents.make(GAME, model, sims=0), first_legal], games=4)
    assert table.names == ("agent", "first_legal")
    assert table.matches[0, 1] == arena.match(GAME, f"{file}:sims=0", first_legal, games=4)


@pytest.mark.parametrize(
    ("entrant", "message"),
    [
        (lambda key, states: jnp.zeros((len(states.player), 9)), r"gave float32\[3, 9\]"),
        (agents.Agent(GAME), "must define act"),
        (Plain(games.make("gomoku")), "plays gomoku"),
        (brl.load("reference", "gomoku"), "are for gomoku"),
        (7, "not int"),
    ],
)
def test_a_wrong_entrant_is_refused(entrant, message):
    with pytest.raises(games.InputError, match=message):
        arena.match(GAME, entrant, "random", games=2)


@pytest.mark.parametrize("spec", ["tictactoe", "halma:pieces=4"])
def test_predict_takes_a_batch_in_numpy_or_under_jit(spec, monkeypatch):
    monkeypatch.setattr("boardrl_jax.networks.network._NUMPY_BATCH", 2)
    model = brl.load("reference", spec)
    positions = random_positions(model.game, 5)
    logits, values = model.predict(stack(positions))
    assert type(logits) is np.ndarray and logits.shape == (5, model.game.num_actions)
    assert values.tolist() == pytest.approx([model.evaluate(x)[1] for x in positions], abs=1e-5)
    for traced, eager in zip(
        jax.jit(model.predict)(stack(positions)), (logits, values), strict=True
    ):
        np.testing.assert_allclose(traced, eager, atol=1e-4)
    np.testing.assert_array_equal(model.predict(positions)[0], logits)
    with pytest.raises(games.InputError, match="not a batch"):
        model.predict(positions[0])
