"""What a game tells a person about a position."""

import numpy as np
import pytest

import games
from games.hive.drawing import Layout
from games.hive.named_position import NamedPosition, around
from tests.games.hive.support import MLP, played, random_hive, set_up
from tests.support import after, cells, halma_position

RENJU = "gomoku:size=15,rule=renju"
FOUL = "Black played on h8, a forbidden point: it makes"


@pytest.mark.parametrize(
    ("spec", "moves", "lines", "why"),
    [
        ("tictactoe", "a1 a3 a2 b2 b1 c1", 1, "O has 3 in a row, from c1 to a3."),
        ("tictactoe", "a2 b2 a3 c2 b1 b3 c1 c3 a1", 2, "X has 3 in a row, from a1 to c1."),
        ("tictactoe", "a1 b2 a2 a3 c1 b1 b3 c2 c3", 0, "The board is full, and no line wins."),
        (
            "gomoku:size=6,k=3,exact=true",  # Its four in a row is no win, and is not marked.
            "a1 f6 b1 f4 d1 d6 c1 d4 a2 f2 a3",
            1,
            "Black has 3 in a row, from a1 to a3.",
        ),
        (RENJU, "f8 a1 g8 a15 h6 o1 h7 o15 h8", 0, f"{FOUL} two open threes."),
        (RENJU, "e8 a1 f8 a15 g8 o1 h5 o15 h6 a3 h7 a5 h8", 0, f"{FOUL} two fours."),
        (RENJU, "e8 a1 f8 a15 g8 o1 i8 o15 j8 a3 h8", 0, f"{FOUL} six or more in a row."),
    ],
)
def test_the_end_of_k_in_a_row_is_marked_and_explained(spec, moves, lines, why):
    game = games.make(spec)
    state = after(game, cells(game, moves))
    assert game.done(state) and game.why_over(state) == why
    assert game.svg(state).count("The winning line") == lines
    assert game.svg(state).count("Forbidden") == (spec == RENJU)


def test_the_end_of_hive_is_marked_and_explained():
    moves = "wG1;bG1 wG1-;wQ -wG1;bQ bG1-" + r";wQ \wG1;bQ bG1/;wQ -wG1;bQ bG1-" * 2
    assert "third time" in MLP.why_over(played(MLP, moves))
    capped = games.make("hive:max_plies=2")
    assert "limit of 2 moves" in capped.why_over(played(capped, "wG1;bG1 wG1-"))
    ring = dict(zip(around((0, 0)), ["bA1", "bA2", "bA3", "bG1", "wQ", "wA1"], strict=True))
    state, _ = set_up(MLP, {(0, 0): "bQ", **ring})
    assert MLP.why_over(state) == "Black's queen is surrounded."
    assert MLP.svg(state).count("is surrounded") == 1


def test_the_end_of_halma_is_explained():
    game = games.make("halma:pieces=4,max_plies=10")
    arrived = halma_position(game, "g7 g8 h7 h8", "d4 d5 e4 e5", ply=9)
    assert game.why_over(arrived) == "The camp that Black had to fill is full."
    capped = halma_position(game, "a1 a2 b1 b2", "d4 d5 e4 e5", ply=10)
    assert "limit of 10 moves was reached, and White's pieces are nearer" in game.why_over(capped)


def test_hives_guide_has_the_rules_of_its_variant():
    usual, other = (
        " ".join(text for _, text in games.make(spec).guide)
        for spec in ("hive:expansions=P", "hive:queen_first=true,repetition=false")
    )
    assert all(rule in other for rule in ("gate", "covered"))
    for rule in ("stunned", "not on your first", "third time"):
        assert rule in usual and rule not in other
    (queen,) = (x for x in MLP.shown_pieces(MLP.init()) if x.spot.name == "wQ")
    assert queen.hindrance == "The queen may not be placed on the first turn."


@pytest.mark.parametrize("seed", range(4))
def test_every_click_in_hive_is_a_move_or_is_explained(seed):
    rng = np.random.default_rng(seed)
    while MLP.done(state := random_hive(MLP, rng)[0]):
        pass
    position, gestures = NamedPosition(MLP.pieces, state), MLP.gestures(state).values()
    pieces, layout = MLP.shown_pieces(state), Layout(position)
    assert {x.spot for x in pieces if not x.hindrance} == {x.start for x in gestures}
    ends = {x.end[1:3] for x in gestures} | {layout.tiles[x][1:3] for x in position.cells}
    assert {layout.cell_at(*end) for end in ends} >= position.stacks.keys()
    for start in list({x.start: None for x in gestures})[:3]:
        legal = {layout.cell_at(*x.end[1:3]) for x in gestures if x.start == start}
        assert legal == position.destinations(start.name).keys()
        for end in ends:
            assert bool(MLP.why_refused(state, start.name, *end)) != (layout.cell_at(*end) in legal)
