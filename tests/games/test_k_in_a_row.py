from xml.etree import ElementTree

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import games
from games import batches
from tests.games.counting import children
from tests.oracles.k_in_a_row import Board
from tests.support import after, cells, stack


@st.composite
def boards(draw):
    rows, cols = draw(st.integers(1, 9)), draw(st.integers(2, 9))
    k = draw(st.integers(2, min(6, max(rows, cols))))
    options = {"rows": rows, "cols": cols, "k": k, "exact": draw(st.booleans())}
    return options, draw(st.permutations(range(rows * cols)))


@given(boards())
def test_rules_and_tactics_agree_with_the_oracle(case):
    options, actions = case
    game, board = games.make("gomoku", **options), Board(**options)
    state = game.init()
    for action in actions:
        legal = board.legal()
        assert np.flatnonzero(game.legal_mask(state)).tolist() == legal
        assert game.returns(state).tolist() == board.returns()
        assert game.done(state) == (not legal)
        if not legal:
            break
        wins = [a for a in legal if board.would_win(a, board.player)]
        threats = [a for a in legal if board.would_win(a, 1 - board.player)]
        tactics = game.tactics(state)
        assert np.flatnonzero(tactics.moves).tolist() == (wins or threats or legal)
        if wins or len(threats) > 1:
            assert tactics.proven and tactics.value == (1 if wins else -1)
        elif tactics.proven:
            assert tactics.value == 0 and not after_all(game, state, legal).any()
        board.play(action)
        state = game.step(state, action)


def after_all(game, state, actions):
    for action in actions:
        state = game.step(state, action)
    return game.returns(state)


@pytest.mark.smoke
def test_tictactoe_has_5478_positions():
    game = games.make("tictactoe")
    level, total = stack([game.init()]), 1
    for _ in range(9):
        level = children(game, level)
        _, distinct = np.unique(level.stones, axis=0, return_index=True)
        level = batches.rows(level, distinct)
        total += len(distinct)
    assert total == 5478


@pytest.mark.parametrize(
    "line",
    ["p20 q20 r20 s20 t20", "t16 t17 t18 t19 t20", "p16 q17 r18 s19 t20", "a20 b19 c18 d17 e16"],
)
def test_lines_reach_the_far_edges_of_the_largest_board(line):
    game = games.make("gomoku:size=20")
    actions = np.ravel([cells(game, line), cells(game, "a1 c1 e1 g1 i1")], order="F")
    assert not game.done(after(game, actions[:8]))
    assert game.returns(after(game, actions[:9])).tolist() == [1, -1]


def test_a_line_does_not_wrap_around_the_edge():
    game = games.make("gomoku")
    assert not game.done(after(game, cells(game, "f1 a8 g1 c8 h1 e8 a2 g8 b2")))


@pytest.mark.parametrize("exact", [False, True])
def test_six_in_a_row_wins_unless_exact(exact):
    game = games.make("gomoku", exact=exact)
    assert game.done(after(game, cells(game, "a1 a8 b1 c8 c1 e8 e1 g8 f1 a6 d1"))) != exact


@pytest.mark.parametrize("action", [4, -1, 9, 2**31 - 1, -(2**31)])
def test_an_illegal_action_loses(action):
    game = games.make("tictactoe")
    for step in game.step, jax.jit(game.step):
        assert game.returns(step(after(game, [4]), action)).tolist() == [1, -1]


def test_the_observation_is_from_the_movers_side():
    game = games.make("gomoku:rows=3,cols=4,k=3")
    planes = game.observe(after(game, [1, 6, 11])).reshape(12, 4).T
    assert [np.flatnonzero(plane).tolist() for plane in planes] == [[6], [1, 11], [11], []]
    assert game.observe(game.init())[..., 3].all()


@pytest.mark.parametrize(("spec", "count"), [("gomoku", 8), ("gomoku:rows=6,cols=7", 4)])
def test_every_symmetry_moves_the_position_with_its_actions(spec, count):
    game, actions = games.make(spec), [0, 9, 20, 3, 33]
    assert len(np.unique(game.symmetries, axis=0)) == count
    for symmetry, images in enumerate(game.symmetries):
        image = game.transform(after(game, actions), symmetry)
        np.testing.assert_array_equal(
            game.observe(image), game.observe(after(game, images[actions]))
        )


@pytest.mark.parametrize("text", ["i2", "I2", " i2\r\n", "i 2", "\ufeffi2", "\uff49\uff12"])
def test_moves_are_read_as_people_type_them(text):
    game = games.make("gomoku:size=15")
    assert game.parse_move(game.init(), text) == 23
    assert game.format_move(game.init(), 23) == "i2"


@pytest.mark.parametrize(
    ("played", "text", "cause"),
    [
        ([0], "a1", "occupied"),
        ([], "d1", "off the board"),
        ([], "a0", "off the board"),
        ([], "pass", "not a cell"),
        ([], "a" + "9" * 9999, "not a cell"),
        ([0, 3, 1, 4, 2], "c3", "game is over"),
    ],
    ids=range(6),
)
def test_a_bad_move_is_explained(played, text, cause):
    game = games.make("tictactoe")
    with pytest.raises(ValueError, match=cause):
        game.parse_move(after(game, played), text)


def test_text_puts_a1_at_the_bottom_left():
    game = games.make("tictactoe")
    lines = game.render(after(game, [0, 5])).splitlines()
    assert lines == [" 3 . . .", " 2 . .(O)", " 1 X . .", "   a b c", "X to move"]


def test_svg_shows_each_stone_in_its_colour_and_place():
    game = games.make("gomoku")
    picture = ElementTree.fromstring(game.svg(after(game, cells(game, "a1 h8"))))
    black, white = (e.attrib for e in picture if e.tag.endswith("circle") and e.get("r") == "17")
    assert black["fill"] < white["fill"]
    assert int(black["cx"]) < int(white["cx"]) and int(black["cy"]) > int(white["cy"])
