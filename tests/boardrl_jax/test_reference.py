from pathlib import Path

import numpy as np
import pytest

import games
import train
from benchmarks.matches import lost_lines
from boardrl_jax import agents, inference
from boardrl_jax.agents import defaults
from boardrl_jax.apps import cli
from boardrl_jax.apps.web.menu import Menu
from boardrl_jax.formats import reference, weights
from boardrl_jax.search.thinking import Limit
from tests.support import ROOT, assert_refused, assert_same, random_weights
from train import alphazero

SPECS = [
    *("tictactoe", "tictactoe:size=4", "gomoku:size=6,k=4", "gomoku", "gomoku:size=15"),
    *("halma", "halma:size=16,pieces=19", "hive:expansions=MLP"),
]


def own_params(spec):
    return weights.load(reference.shipped()[games.make(spec)]).params


def test_each_file_is_small_and_says_how_it_was_made():
    assert set(reference.shipped()) == set(map(games.make, SPECS))
    notes = (ROOT / "checkpoints" / "reference" / "README.md").read_text()
    assert sum(file.stat().st_size for file in reference.shipped().values()) < 5e6
    for game, file in reference.shipped().items():
        assert weights.load(file).game == game
        assert file.stat().st_size < 2e6 and f"`{file.name}`" in notes


@pytest.mark.parametrize(
    ("spec", "nearest"),
    [
        ("gomoku:size=5", "gomoku:size=6,k=4"),
        ("gomoku:size=9", "gomoku"),
        ("gomoku:rows=7,cols=9,exact=true", "gomoku"),
        ("gomoku:size=13", "gomoku:size=15"),
        ("gomoku:size=20", "gomoku:size=15"),
        ("halma:size=10,pieces=15", "halma"),
        ("halma:size=20,pieces=19", "halma:size=16,pieces=19"),
        ("hive:repetition=false,max_plies=0", "hive:expansions=MLP"),
        ("hive:expansions=M", "hive:expansions=MLP"),
    ],
)
def test_other_options_take_the_nearest_weights(spec, nearest):
    agent = agents.make(spec, " Reference:sims=7")
    assert agent.game == games.make(spec) and agent.sims == 7
    assert_same(agent.params, own_params(nearest))


def test_the_bare_network_loses_no_line_of_tictactoe():
    assert lost_lines(inference.load("reference", "tictactoe")) == [0, 0]


@pytest.mark.parametrize("spec", ["gomoku:size=6,k=4", "gomoku:size=15", "halma", "hive"])
def test_with_a_few_simulations_it_beats_greedy(spec):
    game = games.make(spec)
    sides = [defaults.agent(game, name) for name in ("reference:sims=4", "greedy")]
    state = game.init()
    while not game.done(state):
        state = game.step(state, sides[int(game.player(state))].think(state, Limit()).move)
    assert game.returns(state)[0] == 1


def test_it_is_the_usual_opponent():
    menu = Menu()
    assert {variant["opponents"][0] for variant in menu.listing["variants"]} == {"reference"}
    assert "perfect" in menu.opponents(games.make("tictactoe"))
    assert_same(defaults.agent(games.make("hive"), None).params, own_params("hive:expansions=MLP"))
    assert defaults.usual_spec(games.make("tests.nim:Nim")) == "minimax"


def test_it_exports_and_starts_a_run(tmp_path):
    game, file = ["--game", "gomoku:size=9"], tmp_path / "out.npz"
    assert cli.main(["export", "reference", str(file), *game]) == 0
    untrained = ["--iterations", "0", "--evaluation.every", "0", "--out", str(tmp_path / "run")]
    assert alphazero.main([*game, "--init", "reference", *untrained]) == 0
    for path in (file, tmp_path / "run"):
        assert_same(weights.load(path, "gomoku:size=9").params, own_params("gomoku"))


def test_a_folder_of_that_name_needs_its_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = random_weights("tictactoe")
    weights.save(own, tmp_path / "reference" / "weights.npz")
    for path in ("./reference", Path("reference")):
        assert_same(agents.make("tictactoe", path).params, own.params)
    untrained = {"iterations": 0, "evaluation": {"every": 0}}
    run = train.run("alphazero", game="tictactoe", init=Path("reference"), **untrained)
    assert_same(weights.load(run).params, own.params)
    named = agents.make("tictactoe", "reference").params
    np.testing.assert_equal(named, own_params("tictactoe"))


@pytest.mark.parametrize(
    ("command", "fragments"),
    [
        ("arena --game tests.nim:Nim reference random", ["no reference weights", "gomoku, halma"]),
        ("arena reference random", ["--game"]),
        ("arena --game gomoku referense random", ["Did you mean 'reference'"]),
        ("arena --game gomoku reference:depth=2 random", ["sims"]),
        ("export reference out.npz", ["which game", "--game"]),
        ("export reference out.npz --game hive --best", ["run folder"]),
    ],
)
def test_misuse_is_explained(capsys, monkeypatch, tmp_path, command, fragments):
    monkeypatch.chdir(tmp_path)
    assert_refused(capsys, cli.main(command.split()), *fragments)
