import pytest
from hypothesis import given
from hypothesis import strategies as st

import games
from tests.nim import Nim


@pytest.mark.parametrize(
    "spelling", ["gomoku:size=15", " Gomoku: Size = 15, exact=FALSE,", "gomoku:rows=15,cols=15,k=5"]
)
def test_spellings_of_one_game_are_equal(spelling):
    game = games.make("gomoku", size=15)
    assert games.make(spelling) == game and hash(games.make(spelling)) == hash(game)
    assert game.spec == "gomoku:size=15,k=5,exact=false"


def test_different_games_differ():
    specs = ["gomoku", "gomoku:exact=true", "gomoku:rows=7", "gomoku:size=3,k=3", "tictactoe"]
    assert len({games.make(spec) for spec in specs}) == len(specs)


@pytest.mark.parametrize(
    "spec",
    [
        "tictactoe:size=4",
        "gomoku:rows=5,cols=9,exact=true",
        "pgx:hex",
        "tests.nim:Nim",
        "hive",
        "hive:expansions=plm,max_plies=0",
        "halma:size=10,pieces=15",
    ],
)
def test_a_games_spec_builds_it_again(spec):
    game = games.make(spec)
    assert games.make(game.spec) == game


def test_a_users_game_takes_options():
    assert games.make("tests.nim:Nim:stones=7") == Nim(7)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("gomuku", "Did you mean 'gomoku'"),
        ("gomuku:size=9", "Did you mean 'gomoku'"),
        ("gomoku:sise=9", "Did you mean 'size'"),
        ("gomoku:size=21", "1 to 20"),
        ("gomoku:size=4", "k=5 does not fit"),
        ("gomoku:size=8.5", "whole number"),
        ("gomoku:exact=maybe", "true or false"),
        ("gomoku:15", "key=value"),
        ("gomoku:k=4,k=5", "twice"),
        ("tictactoe:size=5", "3 or 4"),
        ("hive:expansions=MX", "letters M, L and P"),
        ("hive:expansions=MM", "each once"),
        ("hive:max_plies=-1", "0, for no cap"),
        ("halma:pieces=5", "4, 10, 15 or 19"),
        ("halma:size=6,pieces=19", "from 7 to 20"),
        ("halma:max_plies=9999999999", "1,000,000"),
        ("pgx:backgammon", "not a deterministic"),
        ("pgx:connect4", "Did you mean 'connect_four'"),
        ("pgx:reversi", "Did you mean 'othello'"),
        ("othello", r"Did you mean pgx:othello\?"),
        ("Otello", r"Did you mean pgx:othello\?"),
        ("reversi", r"Did you mean pgx:othello\?"),
        ("go:size=9", r"Did you mean pgx:go_9x9 or pgx:go_19x19\?"),
        ("go-19", r"Did you mean pgx:go_19x19\?"),
        ("hex", r"Did you mean pgx:hex\?"),
        ("chess", r"Did you mean pgx:chess\?"),
        ("Connect 4", r"Did you mean pgx:connect_four\?"),
        ("pgx_shogi", r"Did you mean pgx:shogi\?"),
        ("tic_tac_toe", "Did you mean 'tictactoe'"),
        ("hiv", "Did you mean 'hive'"),
        ("checkers", r"unknown game 'checkers'\. Choose from"),
        ("no.such:Game", "does not import"),
        ("pathlib:Path", "no subclass of games.Game"),
        ("games:Game", "must define init, legal_mask, observe"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(games.InputError, match=message):
        games.make(spec)


@given(st.lists(st.sampled_from(["size", "k", "rows", "exact", "=", ",", ":", "0", "-", "7", " "])))
def test_any_options_give_a_playable_game_or_an_input_error(parts):
    try:
        game = games.make("gomoku:" + "".join(parts))
    except games.InputError:
        return
    assert game.legal_mask(game.init()).all()
