import pytest

import games
from games import records
from games.records import books
from tests.support import FIXTURES, cells

GOMOKU = games.make("gomoku:size=15")
BOOK = [cells(GOMOKU, "h8 i7 f11"), cells(GOMOKU, "a1 o15")]


def read(folder, text, game=GOMOKU, plies=None, **saving):
    (folder / "book.txt").write_text(text, **{"encoding": "utf-8"} | saving)
    return books.read(folder / "book.txt", games.make(game), plies)


def test_a_book_of_format_1_reads():
    assert books.read(FIXTURES / "openings-1.txt", GOMOKU) == BOOK


@pytest.mark.parametrize(
    "text",
    [
        "0,0, 1,-1, -2,3\n-7,-7, 7,7",
        "h8i7f11\n\nA1O15  # corners\n",
        "H8 I7 F11\na1,o15",
        "1. h8 2. i7 3. f11\n1. a1 2. o15",
        '"0","0"," 1","\u22121",-2,3,,\n-7;-7;7;7;;\n,,,',
        "h8\ti7\tf11\na1; o15;",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_notation_gives_the_same_openings(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding=encoding, newline="\r\n") == BOOK


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        ("hive", "wS1; bG1 -wS1\nwA1"),
        ("hive", "wS1, bG1 -wS1\nwA1"),
        ("hive", "Base;InProgress;White[2];wS1;bG1 -wS1\nBase;InProgress;Black[1];wA1"),
        ("halma", "a4-a5 h5-h4\nd1-e1"),
        ("tests.nim:Nim", "1 0\n1"),
    ],
)
def test_other_games_take_their_own_move_texts(tmp_path, spec, text):
    assert [len(line) for line in read(tmp_path, text, spec)] == [2, 1]


def test_whole_games_serve_by_their_first_moves(tmp_path):
    text = (
        "Piskvorky 15x15, 11:11, 0\n" + "".join(f"{x},1,0\n{x},3,0\n" for x in range(1, 5)) + "5,1"
    )
    with pytest.raises(
        games.InputError, match=r"opening 1 is a finished game\.\n.*--opening-plies"
    ):
        read(tmp_path, text)
    assert read(tmp_path, text, plies=3) == [cells(GOMOKU, "a1 a3 b1")]


def test_the_moves_that_are_left_out_need_not_be_legal_under_our_rules(tmp_path):
    shuffle = r";wQ \wG1;bQ bG1/;wQ -wG1;bQ bG1-"
    text = "Base;InProgress;White[9];wG1;bG1 wG1-;wQ -wG1;bQ bG1-" + 3 * shuffle
    assert [len(line) for line in read(tmp_path, text, "hive", plies=4)] == [4]
    for plies in (None, 13):
        with pytest.raises(games.InputError, match=r"move 13: .*game is over"):
            read(tmp_path, text, "hive", plies)
    with pytest.raises(games.InputError, match="on 20x20"):
        read(tmp_path, "Piskvorky 20x20, 11:11, 0\n1,1,0", plies=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("h8\nh8 h8", "line 2, move 2: h8 is already occupied"),
        ("0,0, 8,0", "line 1: 8,0 from the centre is off a 15x15 board"),
        ("0,0, 1", "not pairs of offsets"),
        ("h8i9x", "'h8i9x' is not a cell"),
        ("# nothing", "holds no openings"),
        ("# boardrl openings, format 2\nh8", "Upgrade"),
        ("h8\n" * 100_001, "over the limit of 100,000"),
    ],
    ids=lambda x: x[:20],
)
def test_a_bad_book_is_refused_at_its_place(tmp_path, text, message):
    with pytest.raises(games.InputError, match=message):
        read(tmp_path, text)


def test_the_outside_book_reads_whole(outside_data):
    book = books.read(outside_data / "gomoku" / "openings-15x15.txt", GOMOKU)
    assert len(book) == 100 and book[1] == cells(GOMOKU, "c4 e4 f7")


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        ("# boardrl openings, format 1, for gomoku:size=8,k=5,exact=false\nb2", "gomoku:size=8"),
        ("# Mine\n# BOARDRL OPENINGS; FORMAT 1; FOR TICTACTOE:SIZE=3;;\nb2", "TICTACTOE"),
        ("# boardrl openings, format 1, for planted:Game\nb2", "planted:Game"),
        (
            books.header(GOMOKU) + "h8\n" + books.header(games.make("gomoku")) + "b2",
            "gomoku:size=8",
        ),
        ('{"game": "gomoku:size=9", "moves": ["b2"]}', "gomoku:size=9"),
    ],
)
def test_a_book_for_another_game_is_refused(tmp_path, text, spec):
    with pytest.raises(games.InputError, match=f"are for {spec}.* not for gomoku:size=15"):
        read(tmp_path, text)


def test_a_book_names_its_game_and_serves_where_only_the_ending_differs(tmp_path):
    text = books.header(GOMOKU).replace("\n", ",,\n") + "h8; i7; f11"
    assert read(tmp_path, text, "gomoku:size=15,exact=true") == BOOK[:1]
    assert records.read(tmp_path / "book.txt").game == GOMOKU
    nim = games.make("tests.nim:Nim")
    assert read(tmp_path, books.header(nim).replace("tests.nim", "__main__") + "1", nim) == [[1]]
