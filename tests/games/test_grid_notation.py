"""Moves by their cells, for pgx's games and for a user's."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

import games
from boardrl_jax.learners.imitation import ImitationConfig, examples
from examples.breakthrough import Breakthrough
from games import records
from games.records import Record, books, reading
from tests.games.hex import Hex
from tests.games.kalah import Kalah
from tests.games.test_board_symmetry import Fill
from tests.support import FIXTURES

RELEASED = FIXTURES / "action-numbers"


def played(game, moves):
    record = Record(games.make(game))
    for move in moves.split():
        record.play_text(move)
    assert record.moves == moves.split()
    return record


def legal_moves(record):
    game, state = record.game, record.state
    return {game.format_move(state, action): action for action in game.legal_actions(state)}


def clicks(record):
    """The names of the spots of each move that has some. Each lies on the picture."""
    size = ElementTree.fromstring(record.game.svg(record.state)).attrib
    gestures = record.game.gestures(record.state)
    for spot in filter(None, sum(gestures.values(), ())):
        assert 0 < spot.x < int(size["width"]) and 0 < spot.y < int(size["height"])
    return {
        move: " ".join(spot.name for spot in gestures[action] if spot)
        for move, action in legal_moves(record).items()
        if action in gestures
    }


def lines(record):
    return record.game.render(record.state).splitlines()


@pytest.mark.parametrize(
    ("id", "moves", "actions"),
    [
        ("othello", "d3 c5", [19, 34]),
        ("go_9x9", "a1 j1 h9 pass", [0, 8, 79, 81]),
        ("hex", "i2 swap k11", [19, 121, 120]),
        ("connect_four", "d a g", [3, 0, 6]),
        ("tic_tac_toe", "a1 c2", [0, 5]),
    ],
)
def test_stones_are_written_by_each_games_convention(id, moves, actions):
    assert played(f"pgx:{id}", moves).actions == actions


def test_othello_is_shown_as_its_players_see_it():
    assert clicks(played("pgx:othello", "")) == {x: x for x in ("d3", "c4", "f5", "e6")}
    assert lines(played("pgx:othello", "d3"))[2:] == [
        " 3 . . . X . . . .",
        " 4 . . . X X . . .",
        " 5 . . . X O . . .",
        *(f" {row} . . . . . . . ." for row in (6, 7, 8)),
        "   a b c d e f g h",
        "Black is X, with 4 discs, and White is O, with 1.",
        "White to move",
    ]


def test_go_and_connect_four_start_at_the_bottom():
    go, four = played("pgx:go_9x9", "a1 j1"), played("pgx:connect_four", "d d")
    assert lines(go)[8:10] == [" 1 X . . . . . . . O", "   a b c d e f g h j"]
    assert lines(four)[4:7] == [". . . O . . .", ". . . X . . .", "a b c d e f g"]
    landings = four.game.gestures(four.state)
    assert landings[3].end.y == landings[0].end.y - 80 and "pass" not in clicks(go)


def test_hex_is_won_between_the_edges_that_it_names():
    moves = " ".join(f"c{row} h{row}" for row in range(1, 11))
    record = played("pgx:hex", f"{moves} c11")
    assert lines(record)[-2:] == [
        "Black is X, from top to bottom, and White is O, from left to right.",
        "Black wins",
    ]
    assert clicks(played("pgx:hex", "a1"))["k11"] == "k11"


def test_gardner_chess_promotes_by_a_click_or_by_a_letter():
    record = played("pgx:gardner_chess", "a2a3 e4e3 a3b4 e3d2")
    record.play_text("d1xd2")
    record.play_text("A4-A3")
    promotions = {move for move in legal_moves(record) if move.startswith("b4a5")}
    assert promotions == {"b4a5q", "b4a5r", "b4a5b", "b4a5n"}
    assert promotions & set(clicks(record)) == {"b4a5q"}
    record.play_text("b4xa5=N")
    assert lines(record)[0] == " 5 N n b q k" and lines(record)[-1] == "Black to move"


def test_chess_castles_by_its_kings_move():
    record = played("pgx:chess", "e2e4 e7e5 g1f3 b8c6 f1c4 g8f6 e1g1")
    assert lines(record)[0] == " 8 r . b q k b . r" and lines(record)[7] == " 1 R N B Q . R K ."
    assert clicks(record)["f6e4"] == "f6 e4"


def test_shogi_promotes_and_drops():
    record = played("pgx:shogi", "7g7f 3c3d")
    assert "8h2b" in legal_moves(record) and "8h2b" not in clicks(record)
    record = played("pgx:shogi", "7g7f 3c3d 8h2b+")
    assert lines(record)[1].split() == ["b", *".r.....", "+B", "."]
    record = played("pgx:shogi", "7g7f 3c3d 8h2b+ 3a2b B*5e")
    assert lines(record)[-2] == "Black holds nothing. White holds b."
    assert clicks(record)["B*4d"] == "B* 4d"


def test_animal_shogi_takes_and_drops():
    record = played("pgx:animal_shogi", "b3b2 c1b2 C*a3")
    assert lines(record)[:5] == [" 1 g l .", " 2 . e .", " 3 C . .", " 4 E L G", "   a b c"]


@pytest.mark.parametrize(
    ("game", "moves", "typed", "cause"),
    [
        ("pgx:othello", "", "d4", "d4 is occupied"),
        ("pgx:othello", "", "A1", "would turn none"),
        ("pgx:othello", "", "pass", "legal moves: d3, c4, f5, e6"),
        ("pgx:othello", "", "20", "not one of the legal moves"),
        ("pgx:go_9x9", "", "i5", "columns are abcdefghj, and the rows 1 to 9"),
        ("pgx:go_9x9", "a2 e5 b1", "a1", "no liberty"),
        ("pgx:go_9x9", "", "what", r"legal moves: a1, b1, .*d5, \.\.\."),
        ("pgx:connect_four", "a a a a a a", "a", "column a is full"),
    ],
)
def test_a_refused_move_is_explained(game, moves, typed, cause):
    with pytest.raises(games.InputError, match=cause):
        played(game, moves).play_text(typed)


def test_a_users_cells_are_named_from_the_top_left():
    record = played(Fill(2, 3), "c1 a2 a1 b1 b2 c2 pass")
    assert record.actions == [2, 3, 0, 1, 4, 5, 6]
    assert lines(played(Fill(2, 3), "c1 a2")) == [
        *(" 1 . . X", " 2 O . .", "   a b c"),
        *("First is X, and Second is O.", "First to move"),
    ]
    assert [Fill().parse_move(Fill().init(), x) for x in (" B 2 ", "\uff42\uff12", "4")] == [
        4,
        4,
        4,
    ]
    assert set(legal_moves(Record(Kalah()))) == {"0", "1", "2"}


def test_a_board_that_turns_for_each_mover_is_shown_from_one_side():
    record = played(Breakthrough(5), "a4b3")
    assert lines(record)[:5] == [
        *(" 1 O O O O O", " 2 O O O O O", " 3 . X . . .", " 4 . X X X X", " 5 X X X X X")
    ]
    assert clicks(record)["a2b3"] == "a2 b3" and "b2b3" not in legal_moves(record)
    assert lines(played(Hex(), "d1 c2 a3"))[:3] == [" 1 . . . X", " 2 . . O .", " 3 X . . ."]


def test_a_game_with_half_a_notation_of_its_own_keeps_to_it():
    class CountsFromOne(Fill):
        def format_move(self, state, action):
            return str(action + 1)

    class ReadsNumbers(Fill):
        def parse_move(self, state, text):
            return int(text)

    assert played(CountsFromOne(), "1 5").actions == played(ReadsNumbers(), "0 4").actions
    with pytest.raises(games.InputError, match="not one of the legal moves"):
        played(CountsFromOne(), "0")


@pytest.mark.parametrize(
    ("id", "text"),
    [
        *[("othello", "d3 c5"), ("othello", "19, 34"), ("gardner_chess", "b1c3 b4c3")],
        *[("connect_four", "d d"), ("connect_four", "3;3"), ("shogi", "7g7f 3c3d")],
    ],
)
def test_a_line_of_moves_is_a_record(id, text):
    assert len(reading.parse(text.encode(), game=games.make(f"pgx:{id}"))[0].actions) == 2


def test_games_that_were_saved_as_action_numbers_are_read():
    file = RELEASED / "games.jsonl"
    for number, line in enumerate(file.read_text().splitlines(), start=1):
        stored = json.loads(line)
        record = records.read(file, number, stored["game"])
        assert record.actions == [int(move) for move in stored["moves"]]
        assert record.result == stored["result"] and not any(map(str.isdigit, record.moves))
    assert number == 6


def test_books_and_datasets_of_action_numbers_are_read(tmp_path):
    game = games.make("pgx:connect_four")
    assert books.read(RELEASED / "book.txt", game) == [[5, 4, 3, 1], [5, 4]]
    (tmp_path / "typed.txt").write_text("3 3\nd e\n")
    assert books.read(tmp_path / "typed.txt", game) == [[3, 3], [3, 4]]
    game, config = (
        games.make("pgx:tic_tac_toe"),
        ImitationConfig(data=(str(RELEASED / "dataset"),), held_out=0),
    )
    found = examples.load(game, config)
    assert found.games == 2 and np.array_equal(found.learnt.states.outcome, np.zeros(14))
