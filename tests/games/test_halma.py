import collections
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import games
from benchmarks.perft import HALMA, perft
from tests.games.counting import numpy_perft
from tests.oracles.halma import Halma as Oracle
from tests.support import halma_position as position

SMALL = games.make("halma:pieces=4")
RETURNS = {None: [0, 0], "draw": [0, 0], "first": [1, -1], "second": [-1, 1]}


def play(game, state, moves):
    for move in moves.split():
        state = game.step(state, game.parse_move(state, move))
    return state


def as_text(move):
    return move if move == "pass" else "-".join(f"{chr(97 + col)}{row + 1}" for row, col in move)


@pytest.mark.parametrize("options", HALMA)
def test_perft(options):
    count = perft if options == "size=8,pieces=10" else numpy_perft
    assert count(games.make(f"halma:{options}"), len(HALMA[options])) == HALMA[options]


def play_beside_the_oracle(game, rng, with_purpose):
    state, oracle = game.init(), Oracle(game.size, game.pieces, game.max_plies)
    while True:
        legal = np.flatnonzero(game.legal_mask(state)).tolist()
        actions = {game.format_move(state, action): action for action in legal}
        moves = sorted(oracle.moves())
        assert sorted(actions) == sorted(map(as_text, moves)) and len(actions) == len(legal)
        assert game.returns(state).tolist() == RETURNS[oracle.result]
        score = oracle.distance_score(oracle.player) - oracle.distance_score(1 - oracle.player)
        assert game.heuristic(state) == pytest.approx(score, abs=1e-3)
        if game.done(state):
            return oracle.result, oracle.ply == game.max_plies
        appeal = rng.random(len(moves))
        if with_purpose and moves != ["pass"]:
            appeal = 2.5 * appeal + [(-1) ** oracle.ply * (sum(b) - sum(a)) for a, b in moves]
        move = moves[appeal.argmax()]
        assert game.parse_move(state, as_text(move)) == actions[as_text(move)]
        tactics, state = game.tactics(state), game.step(state, actions[as_text(move)])
        oracle.play(move)
        if oracle.ply != game.max_plies:
            assert game.done(state) == (tactics.proven and tactics.moves[actions[as_text(move)]])


def test_random_and_purposeful_games_agree_with_the_oracle():
    rng, endings = np.random.default_rng(0), collections.Counter()
    specs = [*HALMA, "size=4,pieces=4", "size=5,pieces=10", "size=7,pieces=19"]
    for spec in specs:
        for with_purpose, max_plies in ((False, 61), (False, 6), (True, 300), (True, 300)):
            game = games.make(f"halma:{spec}", max_plies=max_plies)
            endings[play_beside_the_oracle(game, rng, with_purpose)] += 1
    assert len(endings) == 5, endings


def test_a_chain_of_hops_is_one_action_and_may_stop_anywhere():
    state = position(SMALL, "a1 b2 d4 f5", "g4 h8 g8 h7")
    moves = {SMALL.format_move(state, a) for a in np.flatnonzero(SMALL.legal_mask(state))}
    assert {m[3:] for m in moves if m.startswith("a1")} == {"a2", "b1", "c3", "e5", "g5", "g3"}


def test_staying_at_home_does_not_block():
    state = position(SMALL, "g7 g8 f7 c3", "h8 d4 d5 d6")
    assert not SMALL.done(state)
    assert SMALL.returns(play(SMALL, state, "f7-h7")).tolist() == [1, -1]


def test_both_sides_shuffling_ends_at_the_cap_and_the_nearer_side_wins():
    game = games.make("halma:pieces=4,max_plies=40")
    state = play(game, game.init(), "b2-c3 g7-f6" + " c3-c4 f6-f5 c4-c3 f5-f6" * 9)
    assert not game.done(state)
    for ending, returns in [("c3-c4 f6-f5", 0), ("c3-d4 f6-f5", 1), ("c3-c4 f6-e5", -1)]:
        end = play(game, state, ending)
        assert game.done(end) and game.returns(end)[0] == returns
    endless = games.make("halma:pieces=4,max_plies=0")
    assert not endless.done(play(endless, endless.init(), "b2-c3"))


def test_a_side_with_no_move_passes():
    game = games.make("halma:size=7,pieces=19")
    first = "a6 a7 b6 b7 c5 c6 c7 d4 d5 d6 d7 e3 e4 e6 f2 f3 f5 g1 g2"
    state = position(game, first, "a1 a4 a5 b1 b3 c3 d1 d3 e2 e5 e7 f1 f4 f6 f7 g3 g4 g5 g6")
    assert np.flatnonzero(game.legal_mask(state)).tolist() == [game.parse_move(state, "pass")]
    passed = play(game, state, "pass")
    assert game.render(passed) == game.render(state).replace("X to move", "O to move")
    assert game.returns(game.step(passed, game.pass_action)).tolist() == [1, -1]


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("e4-e5", "no piece on e4"),
        ("d5-d6", "opponent's"),
        ("c2-c2", "where it began"),
        ("c2-c1", "c1 is occupied"),
        ("g7-f7", "must stay in it"),
        ("c2-b2", "has left its camp"),
        ("c2-e4", "no step and no chain of hops leads from c2 to e4"),
        ("c2-c9", "off the board"),
        ("c2", "not a Halma move"),
        ("pass", "must make one"),
    ],
)
def test_an_illegal_move_is_named_with_its_rule(text, rule):
    with pytest.raises(games.InputError, match=f"{re.escape(text)}.*{rule}"):
        SMALL.parse_move(position(SMALL, "a1 c1 c2 g7", "d5 e6 f3 h2"), text)


@pytest.mark.parametrize("text", ["A1-C3", " a1 - c3\r\n", "a1 c3", "a1c3", "\ufeffa1\u2013c3"])
def test_case_and_spacing_do_not_matter(text):
    assert SMALL.format_move(SMALL.init(), SMALL.parse_move(SMALL.init(), text)) == "a1-c3"


@given(st.lists(st.sampled_from([*"az019 -\0é", "a1", "c3", "pass"]), max_size=6))
def test_any_text_is_a_legal_move_or_an_input_error(parts):
    try:
        action = SMALL.parse_move(SMALL.init(), "".join(parts))
    except games.InputError:
        return
    assert SMALL.legal_mask(SMALL.init())[action]


def test_pictures_do_not_turn_with_the_mover():
    game = games.make("halma:size=5,pieces=4")
    state = play(game, game.init(), "a1-c3")
    assert game.render(state).splitlines() == [
        " 5 . . . O O",
        " 4 . . . O O",
        " 3 . .(X). .",
        " 2 X X . . .",
        " 1 : X . . .",
        "   a b c d e",
        "O to move",
    ]
    stones = ElementTree.fromstring(game.svg(state)).findall("{*}circle[@r='17']")
    assert len(stones) == 8
    assert game.observe(state)[:2, :2, 0].all() and game.observe(state)[2, 2, 1]
