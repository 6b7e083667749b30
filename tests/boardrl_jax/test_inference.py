import dataclasses

import jax
import numpy as np
import pytest

import games
from boardrl_jax import inference
from boardrl_jax.agents.trained import from_weights
from boardrl_jax.formats import weights
from boardrl_jax.inference.host_search import rounds_of
from boardrl_jax.search.config import CLASSIC_SEARCH, MATCH_SEARCH
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit
from tests.oracles.k_in_a_row import tictactoe_games, tictactoe_value
from tests.support import (
    FIXTURES,
    after,
    cells,
    random_positions,
    random_weights,
    run_python,
    stack,
)


@pytest.mark.parametrize(
    ("spec", "kind"),
    [
        ("gomoku:rows=6,cols=7,k=4", "lines"),
        ("gomoku:rows=6,cols=7,k=4", "threats"),
        ("gomoku:rows=6,cols=7,k=4", "patterns"),
        ("halma:pieces=4", "contacts"),
        ("gomoku:rows=6,cols=7,k=4", "resnet"),
        ("gomoku:rows=6,cols=7,k=4", "classic"),
        ("pgx:connect_four", "board"),
        ("halma", "pieces"),
        ("hive:expansions=MLP", "pieces"),
    ],
)
def test_one_position_in_numpy_matches_a_batch_in_jax(tmp_path, spec, kind):
    trained = random_weights(spec, kind, channels=12, blocks=3)
    weights.save(trained, tmp_path / "w.npz")
    model = inference.load(tmp_path / "w.npz")
    states = random_positions(model.game, 20)
    logits, values = jax.device_get(jax.jit(trained.network.predict)(trained.params, stack(states)))
    for state, row, value in zip(states, logits, values, strict=True):
        odds = np.exp(row - row.max()) * model.game.legal_mask(state)
        np.testing.assert_allclose(model.evaluate(state)[0], odds / odds.sum(), atol=1e-5)
        assert model.evaluate(state)[1] == pytest.approx(float(value), abs=1e-5)


@pytest.mark.parametrize("search", [MATCH_SEARCH, CLASSIC_SEARCH], ids=["match", "classic"])
def test_with_one_lane_numpy_plays_the_arenas_moves(search):
    """The classic search in the arena is mctx's, so it shares no code with NumPy's."""
    trained = dataclasses.replace(random_weights("gomoku:size=6,k=4", "resnet"), search=search)
    states, rounds = (
        random_positions(trained.game, 24),
        dataclasses.replace(rounds_of(trained), lanes=1),
    )
    expected = jax.jit(from_weights(trained, 60).act)(jax.random.key(0), stack(states))
    moves = [
        GraphSearcher(rounds, trained.params, 2**20).think(x, 60, Limit()).move for x in states
    ]
    bare = [inference.Model(trained).best_move(state, sims=0) for state in states]
    assert moves == expected.tolist() != bare


def test_leaves_in_batches_are_each_counted_once_and_find_a_block():
    trained, sizes = dataclasses.replace(random_weights("tictactoe"), search=CLASSIC_SEARCH), []

    def predict(params, states):
        sizes.append(len(states.player))
        return trained.network.predict(params, states)

    searcher = GraphSearcher(
        dataclasses.replace(rounds_of(trained), predict=predict), trained.params
    )
    assert searcher.think(after(trained.game, [0, 4, 1]), 400, Limit()).move == 2 and max(sizes) > 4
    assert root_visits(searcher) == 400


def root_visits(searcher):
    return searcher.graph.nodes.visits[searcher.graph.root].sum()


def test_the_search_solves_tictactoe():
    model = inference.Model(random_weights("tictactoe"))
    for actions in tictactoe_games()[1::60]:
        move = model.best_move(after(model.game, actions))
        assert -tictactoe_value([*actions, move]) == tictactoe_value(actions)


def test_the_tree_is_kept_for_a_reply_and_dropped_for_another_game():
    model = inference.load("reference", "gomoku")
    game, searcher = model.game, model._search.in_numpy
    first, reply, *_ = searcher.think(game.init(), 200, Limit()).line
    model.best_move(after(game, [first, reply]), sims=10)
    kept = root_visits(searcher)
    model.analyse([game.init()], sims=5)
    model.best_move(after(game, [first, reply]), sims=10)
    assert root_visits(searcher) == kept + 10 > 20
    model.best_move(after(game, [0, 1, 2, 3, 4]), sims=10)
    assert root_visits(searcher) == 10


def test_an_open_four_is_finished_on_a_large_board():
    model = inference.Model(random_weights("gomoku:size=15"))
    state = after(model.game, cells(model.game, "j14 a1 k14 c1 l14 e1 m14 g1"))
    assert model.best_move(state, sims=2) in cells(model.game, "i14 n14")


def test_misuse_is_explained():
    model = inference.Model(random_weights("tictactoe"))
    won = after(model.game, [0, 3, 1, 4, 2])
    assert model.evaluate(won)[1] == -1
    with pytest.raises(ValueError, match="game is over"):
        model.best_move(won)
    with pytest.raises(ValueError, match="sims must be"):
        model.best_move(model.game.init(), sims=-1)
    with pytest.raises(ValueError, match="not a single state of tictactoe"):
        model.evaluate(games.make("gomoku").init())


NUMPY_ALONE = """
import sys

class OnlyNumPy:
    def find_spec(self, name, path=None, target=None):
        if name.split(".")[0] not in {*sys.stdlib_module_names, "numpy", "games", "boardrl_jax"}:
            raise ModuleNotFoundError(name)

sys.modules["jax"] = None
sys.meta_path.insert(0, OnlyNumPy())
import games
from boardrl_jax import inference

games.check("gomoku:size=6")
for path in sys.argv[2:]:
    model = inference.load(path)
    games.check(model.game, num_games=1)
    assert model.game.legal_mask(model.game.init())[model.best_move(model.game.init(), sims=20)]
model = inference.load(sys.argv[1])
state = model.game.init()
while not model.game.done(state):
    state = model.game.step(state, model.best_move(state, sims=50))
print(model.game.render(state))
"""


def test_a_game_is_played_where_only_numpy_is_installed(tmp_path):
    for name in ("halma", "hive"):
        weights.save(random_weights(f"{name}:max_plies=20", "pieces"), tmp_path / f"{name}.npz")
    for spec, kind in [
        ("hive:max_plies=20", "dense_q"),
        ("halma:max_plies=20", "conv_q"),
        ("halma:max_plies=20", "extended_linear"),
        ("tictactoe", "folded_table"),
    ]:
        weights.save(random_weights(spec, kind), tmp_path / f"{kind}.npz")
    out, _ = run_python("-c", NUMPY_ALONE, FIXTURES / "tictactoe.npz", *tmp_path.iterdir())
    assert out.strip().endswith("Draw")
