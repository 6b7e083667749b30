import functools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import games
from tests.games.hive.support import MLP, actions_by_move, played, random_hive, set_up

BASE = games.make("hive")
OPENING = r"wS1;bS1 wS1-;wB1 \wS1;bB1 bS1/;wG1 /wS1;bG1 bS1\ "
QUEENS_DOWN = OPENING + r";wQ /wB1;bQ bB1\ "


@pytest.mark.parametrize(
    "text", [r"wa1 \WB1", "  wA1 \t\\ wB1\r\n", "\ufeffwA1\\wB1", "\uff57A1\u00a0\\wB1"]
)
def test_case_and_spacing_do_not_matter(text):
    state = played(BASE, QUEENS_DOWN)
    assert BASE.format_move(state, BASE.parse_move(state, text)) == r"wA1 \wB1"


@pytest.mark.parametrize(
    ("moves", "text", "rule"),
    [
        ("", "bA1", "White's turn"),
        ("", "wQ", "first turn"),
        ("", "wM", "mosquito is not in this game"),
        ("", "wQ1", "no piece wQ1, only wQ"),
        ("", "wA", "only wA1, wA2, wA3"),
        ("", "wX1", "no piece wX1"),
        ("", "wG2", "wG1 comes first"),
        ("", "pass", "must make one"),
        ("", "e4", "not a Hive move"),
        ("wG1", "bG1 -wG1-", "not a Hive move"),
        ("wG1", "bG1 wQ-", "wQ is not on the board"),
        ("wG1", "bG1", "first piece"),
        ("wG1", "bB1 wG1", "empty cell"),
        ("wG1;bG1 wG1-", "wQ wG1/", "beside an opposing piece"),
        ("wG1;bG1 wG1-", "wG1 bG1-", "before placing the queen"),
        (OPENING, "wA1 -wB1", "fourth turn"),
        (QUEENS_DOWN, "wS1 bS1/", "one-hive"),
        (QUEENS_DOWN, "wB1 /wS1", "climb is written without a mark, as wB1 wG1"),
        (QUEENS_DOWN, "wG1 wQ", "grasshopper cannot end on top"),
        (QUEENS_DOWN, "wG1 /wS1", "where it began"),
        (QUEENS_DOWN, r"wG1 wS1\ ", "jumps in a line"),
        (QUEENS_DOWN, "wQ bQ-", "queen slides one cell"),
        (QUEENS_DOWN, "wB1 bQ", "beetle steps one cell"),
        (QUEENS_DOWN + ";wB1 wQ;bB1 bQ", r"wQ \wS1", "covered by wB1"),
        (QUEENS_DOWN + ";wB1 wQ;bB1 bQ", "wG1 bQ", "names the top piece, bB1"),
    ],
)
def test_an_illegal_move_is_named_with_its_rule(moves, text, rule):
    with pytest.raises(games.InputError, match=f"{re.escape(text.strip())}.*{rule}"):
        BASE.parse_move(played(BASE, moves), text)


PILLBUGS = {(0, 0): "wP", (-1, 0): "wQ", (1, 0): "bP", (1, -1): "bQ"}
WALLED = {(0, -1): "wQ wB1", (1, 0): "bP bB1"}


@pytest.mark.parametrize(
    ("changes", "last_moved", "text", "rule"),
    [
        ({}, "bQ", "bQ /wP", "moved on the last turn"),
        ({}, "wP", "bQ /wP", "cannot throw while it is stunned"),
        ({}, "wQ", "wQ /wP", "stunned for this turn"),
        ({}, None, "bQ -wQ", "beside the thrower"),
        ({}, None, "bQ wQ", "thrown piece cannot end on top"),
        ({(2, -2): "bA1"}, None, "bQ /wP", "one-hive"),
        ({(1, -1): "bQ bB1"}, None, "bB1 /wP", "on a stack cannot be thrown"),
        ({(-1, 0): "wA1", **WALLED}, None, "bQ /wP", "between two stacks"),
    ],
)
def test_an_illegal_throw_is_explained(changes, last_moved, text, rule):
    assert MLP.parse_move(set_up(MLP, PILLBUGS)[0], "bQ /wP") >= 14 * MLP.num_places
    with pytest.raises(games.InputError, match=rule):
        MLP.parse_move(set_up(MLP, PILLBUGS | changes, last_moved=last_moved)[0], text)


def test_exactly_the_oracles_spellings_are_read():
    rng = np.random.default_rng(3)
    forms = ["{}", "\\{}", "{}/", "{}-", "{}\\", "/{}", "-{}"]
    for _ in range(4):
        state, oracle = random_hive(MLP, rng)
        actions = actions_by_move(MLP, state)
        valid = {text: actions[move] for move in actions for text in oracle.spellings(move)}
        names, read = MLP.pieces.names(0), {}
        for text in (f"{a} {form.format(b)}" for a in names for b in names for form in forms):
            try:
                read[text] = MLP.parse_move(state, text)
            except games.InputError as error:
                assert text in str(error)
        assert read == valid


@given(st.lists(st.sampled_from([*"wbQA12 -/\\\0é", "wA1", "bQ", "wS1", "pass"]), max_size=6))
def test_any_text_is_a_legal_move_or_an_input_error(parts):
    state = played(BASE, QUEENS_DOWN)
    try:
        action = BASE.parse_move(state, "".join(parts))
    except games.InputError:
        return
    assert BASE.legal_mask(state)[action]


def test_pictures_show_the_hive_its_stacks_and_both_hands():
    state = played(BASE, QUEENS_DOWN + ";wB1 wQ")
    assert BASE.render(state).splitlines() == [
        "                bB1",
        "(wB1+) wS1   bS1   bQ",
        "    wG1         bG1",
        "Stack: wB1 on wQ",
        "White's hand: wS2 wB2 wG2 wG3 wA1 wA2 wA3",
        "Black's hand: bS2 bB2 bG2 bG3 bA1 bA2 bA3",
        "Black to move",
    ]
    titles = [
        title.text for title in ElementTree.fromstring(BASE.svg(state)).findall(".//{*}title")
    ]
    assert sorted(titles) == sorted(["Black to move", *BASE.pieces.names(0), "wQ", "wB1"])


@functools.cache
def replayed(game, *moves):
    """Many rows are positions of one game."""
    if not moves:
        return game.init()
    state = replayed(game, *moves[:-1])
    return game.step(state, game.parse_move(state, moves[-1]))


def rows(path):
    lines = path.read_text("utf-8-sig").splitlines()
    for line in (line for line in lines if line.strip() and not line.startswith("#")):
        record, moves = line.split("\t")
        kind, _, _, *history = record.split(";")
        game = games.make("hive", expansions=kind[5:], repetition=False)
        yield game, replayed(game, *history), moves.split(";")


def test_mzingas_lists_of_valid_moves(outside_data):
    count = 0
    for path in (outside_data / "hive" / "moves").glob("*_ValidMoves*"):
        for game, state, moves in rows(path):
            legal = np.flatnonzero(game.legal_mask(state)).tolist()
            ours = [game.format_move(state, action) for action in legal]
            if "RealGames" not in path.name:
                ours = [move for move in ours if move.split()[0] == moves[0].split()[0]]
            assert sorted(ours) == sorted(moves)
            assert len({game.parse_move(state, move) for move in moves}) == len(moves)
            count += 1
    assert count == 113


def test_mzingas_invalid_moves(outside_data):
    cases = list(rows(outside_data / "hive" / "moves" / "Board_InvalidMovesByRuleTest.csv"))
    for game, state, (move,) in cases:
        with pytest.raises(games.InputError, match=re.escape(move)):
            game.parse_move(state, move)
    assert len(cases) == 24
