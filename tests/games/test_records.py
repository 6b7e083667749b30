import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import games
from games import InputError, records
from games.records import Record, reading, saved, writing
from tests.support import FIXTURES

MOVES = ["wG1", "bB1 wG1-", "wQ -wG1", "bQ bB1/", "wP -wQ", "bB1 bQ"]
HIVE = "hive:expansions=P,repetition=false,max_plies=0"

GAME_STRING = "# Two games\nBase+P;InProgress;White[4];wG1;bB1 wG1-;wQ -wG1;bQ bB1/;wP -wQ\nBase\n"
PGN = """[GameType "Base+P"]
[White "Zoë {1"]
[Black "B"]
[Result "WhiteWins"]

1. wG1
2. bB1 wG1-
{A comment
[over] two lines}
3. wQ -wG1
4. bQ bB1/
5. wP -wQ

WhiteWins
"""
SGF = r""" (;
GM[27]VV[1]
SU[hive-p 2 0 101]
RE[Game won by Zoë]
P0[id "Zoë"]
P1[id "B (2\])"]
; P0[0 Start P0]
; P-1[Pop P0\[0 Start P0\]]
; P0[1 move W g3 K 9 .]TM[10]
; P0[2 done]
; P1[3 pick B 1 b2]
; P1[4 dropb b2 J 9 -g3]
; P1[5 pickb J 9 b2]
; P1[6 dropb b2 L 9 g3-]
; P1[7 done]
; P0[8 offerdraw]
; P0[9 done]
; P1[10 declinedraw]
; P1[11 done]
; P0[12 movedone W wQ J 9 -wG3]
; P1[13 Dropb bQ M 10 bB2/]
; P1[14 Done ]
; P0[15 dropb wP1 I 9 -wQ]
; P0[16 done]
; P1[17 resign]
; P1[18 done]
)
"""
PSQ = "Piskvorky 9x7, 11:11, 1\n1,1,0\n1,2,30\n2,1\n2,2,5\n3,1,5\n3,2,5\n4,1,5\n4,2,5\n5,1,5\n"
PSQ_FOOTER = "Zoë.zip\nB.zip\n-1\n1,Freestyle\n"
SAVED = json.dumps({"game": HIVE, "players": ["Zoë", "B"], "moves": MOVES[:5]}, indent=1)
SAMPLES = {"string": GAME_STRING, "pgn": PGN, "sgf": SGF, "psq": PSQ + PSQ_FOOTER, "saved": SAVED}


def parsed(text, **options):
    return reading.parse(text if isinstance(text, bytes) else text.encode(), **options)[0]


@pytest.mark.parametrize("name", ["string", "pgn", "sgf", "saved"])
def test_hives_formats_give_the_same_game(name):
    record = parsed(SAMPLES[name])
    assert (record.game.spec, record.moves, record.result) == (HIVE, MOVES[:5], "unfinished")


def test_players_and_results_off_the_board_are_kept():
    assert (parsed(PGN).players, parsed(PGN).note) == (("Zoë {1", "B"), "recorded as WhiteWins")
    assert parsed(SGF).note == "recorded as Game won by Zoë; Black resigned"
    assert "line 23 has no done" in parsed(SGF[: SGF.index("; P0[16")] + ")").note
    assert parsed(PSQ + "Smith, 2020.zip\nB\n15\n2,Renju").note == "lost on time"
    assert parsed(SGF).players == ("Zoë", "B (2])")
    assert parsed(PGN.encode("cp1252")).players[0] == "Zoë {1"
    assert parsed(PGN.replace("Zoë", "\x1b[2J")).players[0] == "[2J {1"


def test_psq_counts_from_one_and_names_who_started():
    record = parsed(PSQ + PSQ_FOOTER)
    assert record.game.spec == "gomoku:rows=7,cols=9,k=5,exact=false"
    assert (record.moves[:3], record.result) == (["a1", "a2", "b1"], "first")
    assert record.players == ("B", "Zoë")


def test_psq_is_exactly_five_if_play_goes_on_after_six():
    six = [(1, 1), (1, 3), (2, 1), (3, 3), (3, 1), (5, 3), (5, 1), (7, 3), (6, 1), (9, 3), (4, 1)]
    text = "Piskvorky 15x15, 0:0, 0\n" + "".join(f"{x},{y},0\n" for x, y in six)
    assert parsed(text).result == "first"
    assert parsed(text + "9,9,0\n").game.exact
    assert parsed(text + "A\nB\n-1\n0,Standard\n").result == "unfinished"


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "cp437": lambda text: text.encode("cp437"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "upper": lambda text: text.upper().replace("\\U", "\\u"),
    "lower": str.lower,
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n\t"),
    "no last line end": str.rstrip,
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_file_saved_otherwise_reads_the_same(saving):
    for text in SAMPLES.values():
        clean, other = parsed(text), parsed(SAVINGS[saving](text))
        assert (other.game, other.moves) == (clean.game, clean.moves)


def test_pieces_may_be_numbered_freely():
    record = parsed("Base;InProgress;White[1];wG2;bA3 wG2-;wG1 -wG2;bA1 bA3-")
    assert record.moves == ["wG1", "bA1 wG1-", "wG2 -wG1", "bA2 bA1-"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nBase;InProgress;White[1];wG1;bG1 wQ-", "line 2, move 2: .*wQ is not on the board"),
        ("Base;InProgress;White[1];wG2;bG1 wG1-", "move 2: .*wG1 is not on the board"),
        ("Base;InProgress;White[1];wG4", "move 1: 'wG4' .*no piece wG4"),
        ("Base;wG1;bG1 wG1-", "line 1: a GameString starts"),
        ("Base+X", "line 1: .*not a game type"),
        (PGN.replace("4. bQ bB1/", "4. bQ -wQ"), "line 11, move 4: 'bQ -wQ' is illegal"),
        (PGN.replace("3. wQ -wG1\n", ""), "line 10, move 3: expected '3.'"),
        (PGN.replace("two lines}", ""), "line 8, move 3: .*A comment"),
        (PGN.replace('"B"', "B"), "line 3: .*not a tag"),
        (SGF.replace("bQ M 10", "bQ T 10"), "line 21, move 4: .*must touch the hive"),
        (SGF.replace("bQ M 10", "bQ 10"), "line 21, move 4: .*not a piece and a cell"),
        (SGF.replace("dropb wP1 I 9 -wQ", "pick W 1 wP1"), "line 24, move 5: .*must make one"),
        (SGF.replace("hive-p", "zertz"), "line 3: .*zertz"),
        (SGF[:400], "cut short"),
        (SGF.replace("; P0[8 ", ")\n; P0[8 "), "line 17: .*after its closing bracket"),
        (
            SGF.replace("7 done", "7 dome").replace("offerdraw", "move W wQ J 9"),
            "line 14: .*no done",
        ),
        (PGN.replace("5. wP -wQ", "{oops\n5. wP -wQ\n{}"), "line 12, move 5"),
        (PSQ.replace("5,1,5", "5.1.5") + PSQ_FOOTER, "line 10, move 9: .*not a move"),
        (PSQ[:-5], "line 10, move 9: '5' is not a move"),
        ("Base;InProgress;White[1];wG3;bA2 wG3", "'bA2 wG3', renumbered as 'bA1 wG1' is illegal"),
        (PSQ.replace("2,2,5", "1,1,5"), "line 5, move 4: a1 is already occupied"),
        (PSQ.replace("2,2,5", "2,8,5"), "line 5, move 4: .*off the board"),
        (PSQ.replace("2,2,5", "x"), "line 5, move 4: 'x' is not a move"),
        (PSQ.replace("5,1,5", "5,l,5") + PSQ_FOOTER, "line 10, move 9: .*not a move"),
        (PSQ + "9,7,0\n", "line 11, move 10: .*over"),
        (PSQ.replace("9x7", "30x30"), "line 1: .*1 to 20"),
        (SAVED.replace("wQ -", "wQ "), "line 1, move 3: "),
        (SAVED[:-9], "not whole JSON"),
        ('{"format": 2}', "newer"),
        ('{"game": "hive", "moves": [1]}', "as text"),
        ('{"game": "tests.nim:Nim", "moves": []}', "never decides what is imported"),
        (" \n", "empty"),
        ("\n\nhello", "line 3: 'hello' starts no known record"),
    ],
)
def test_a_bad_record_names_the_line_and_the_move(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


def test_each_game_of_a_file_can_be_chosen():
    damaged = f'{SAVED}\n{{"game": "hi\n'
    for text in (GAME_STRING, PGN * 2, SGF * 2, damaged, f'{SAVED}\name": 1}}\n'):
        record, count = reading.parse(text.encode())
        assert (record.moves, count) == (MOVES[:5], 2)
        with pytest.raises(InputError, match="no game 3: it holds 2"):
            parsed(text, number=3)
    with pytest.raises(InputError, match="line 25, move 4"):
        parsed(PGN + PGN.replace("bB1/", "wQ/"), number=2)


def test_limits():
    with pytest.raises(InputError, match="32 MB"):
        parsed(b"{" * (reading.MAX_BYTES + 1))
    with pytest.raises(InputError, match="2 MB"):
        parsed(b"(" * (reading.MAX_FOREIGN_CHARACTERS + 1))
    with pytest.raises(InputError, match="limit of 10,000"):
        parsed("Base;InProgress;White[1]" + ";pass" * 10_001)


def test_a_stored_file_of_format_1_opens():
    record = records.read(FIXTURES / "games-1.jsonl", number=2)
    assert (record.game.name, record.moves, record.players[1]) == ("halma", ["b3-c4"], "greedy")
    assert records.read(FIXTURES / "games-1.jsonl").result == "first"


@settings(max_examples=20)
@given(st.sampled_from(["tictactoe", "halma:pieces=4", "hive:expansions=MLP"]), st.randoms())
def test_a_saved_game_reads_back(spec, random):
    record = Record(games.make(spec), ('"a"\\', "é"))
    while not record.is_over and len(record.moves) < 14:
        record.play(random.choice(record.game.legal_mask(record.state).nonzero()[0]))
    assert saved.summary(parsed(saved.line(record))) == saved.summary(record)


PIECES = st.sampled_from([*'[](){};,.\\"\n#-0 ', "wQ", "bA3", "done", "pass", "99999999999", "٣"])
EDITS = st.tuples(
    st.floats(0, 1), st.integers(0, 12), PIECES.map(str.encode) | st.binary(max_size=4)
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=100)
@given(edits=st.lists(EDITS, min_size=1, max_size=4))
def test_damage_gives_an_error_or_a_legal_game(name, edits):
    content = SAMPLES[name].encode()
    for where, cut, inserted in edits:
        start = int(where * len(content))
        content = content[:start] + inserted + content[start + cut :]
    with contextlib.suppress(InputError):
        record = parsed(content)
        for state, action in zip(record.states, record.actions, strict=False):
            assert record.game.legal_mask(state)[action]


def test_boardspace_games_give_the_same_moves_as_their_pgn(outside_data):
    files = sorted((outside_data / "hive" / "games").glob("*.sgf"))
    assert len(files) == 10
    for file in files:
        ours, theirs = records.read(file), records.read(file.with_suffix(".pgn"))
        assert (ours.game, ours.moves) == (theirs.game, theirs.moves)
        assert ours.is_over == (not theirs.note) == (file.stem != "game01")


@pytest.mark.parametrize("is_ours", [True, False])
def test_records_as_people_save_them(request, is_ours):
    folder = (FIXTURES if is_ours else request.getfixturevalue("outside_data")) / "records"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        record = records.read(folder / name, game=expected.pop("game", None))
        found = {"plies": len(record.moves), "result": record.result, "note": bool(record.note)}
        found |= {"players": list(record.players), "last": "".join(record.moves[-1:])}
        found |= {"claimed": record.claimed, "why": expected["why"]}
        assert expected.items() <= found.items(), name


def psq(points, footer="A\nB\n-1\n1,Freestyle"):
    return "\n".join(["Piskvorky 15x15, 11:11, 0", *points.split(), footer])


BLOCKED_FIVE = "5,5 4,5 6,5 10,5 7,5 2,9 8,5 4,11 9,5"
SIX = "3,5 2,9 4,5 4,11 5,5 6,9 7,5 8,11 8,5 10,9 6,5"
GOMOKU_SGF = "(;FF[4]GM[4]RU[0]SZ[15]PB[Zoë]PW[B\\]]RE[W+R]\n;B[dh]C[0ms];W[dj]\n;B[eh])"


@pytest.mark.parametrize(
    ("text", "rule", "plies", "result", "note"),
    [
        (psq("8,8 9,8 9,8"), "", 2, "unfinished", "Black forfeited by an illegal move: i8 is"),
        (psq("8,8 0,0"), "", 1, "unfinished", "White forfeited"),
        (psq("8,8 9,8"), "", 2, "unfinished", "recorded with result 1"),
        (psq(BLOCKED_FIVE), "", 9, "first", ""),
        (psq(BLOCKED_FIVE, "A\nB\n-1\n0,Caro"), "rule=caro", 9, "unfinished", "recorded as a draw"),
        (psq(f"{BLOCKED_FIVE} 1,1", ""), "rule=caro", 10, "unfinished", ""),
        (psq(SIX, "A\nB\n-1\n2,Renju"), "rule=renju", 11, "second", ""),
        (psq(SIX, "A\nB\n-1\n1,Caro"), "rule=caro", 11, "first", ""),
        (psq(f"{SIX} 1,1", "A\nB\n-1\n-1,CARO"), "rule=caro,exact=true", 12, "unfinished", ""),
        ("ANN\nBEN.ZIP\n10,10,120\n20,9,120\n", "size=20", 2, "unfinished", ""),
        (GOMOKU_SGF, "", 3, "unfinished", "recorded as W+R"),
        (
            GOMOKU_SGF.replace("RU[0]", "RU[Renju]").replace("W+R", "?"),
            "rule=renju",
            3,
            "unfinished",
            "",
        ),
        ("(;SZ[9]RU[1]AB[aa][bb]AW[cc];W[dd];B[])", "size=9,exact=true", 4, "unfinished", ""),
    ],
)
def test_gomoku_records_name_their_rule_and_how_they_ended(text, rule, plies, result, note):
    for saving in (str, *SAVINGS.values()):
        record = parsed(saving(text))
        assert record.game == games.make(f"gomoku:{rule}" + ",size=15" * ("size" not in rule))
        assert (len(record.moves), record.result) == (plies, result)
        assert record.note.lower().startswith(note.lower()) and bool(record.note) == bool(note)


def test_a_line_of_cells_or_offsets_is_a_record_once_its_board_is_given():
    game = games.make("gomoku:size=15")
    for text in ("h8i7f11", "0,0, 1,-1, -2,3", "# A\n# B\n1. h8 2. i7 3. f11"):
        assert parsed(text, game=game).moves == ["h8", "i7", "f11"]
        with pytest.raises(InputError, match="--game gomoku:size=15"):
            parsed(text)


def hive_pgn(moves, result="*"):
    plies = "\n".join(f"{n}. {move}" for n, move in enumerate(moves.split(";"), start=1))
    return f'[GameType "Base+M"]\n[Result "{result}"]\n\n{plies}\n'


CLIMB = r"wS1;bG1 wS1-;wQ -wS1;bQ bG1-;wB1 \wS1;bS1 bQ-"
# After these, Black has no move.
SHUT_IN = (
    r"wG1;bS1 wG1\;wB1 wG1/;bQ bS1\;wA1 wB1-;bQ /bS1;wQ wA1\;bQ /wG1;wB2 -wB1;bQ /bS1;wG2 wA1/;"
    r"bQ bS1\;wS1 wQ\;bQ /wQ;wG1 bS1\;bS1 wG1\;wS1 bS1"
    "\\"
)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (hive_pgn("wS1 .;bG1 wS1-;wM1 -wS1;bQ1 bG1-;wQ -wM1"), "wQ -wM"),
        (hive_pgn(f"{CLIMB};wB1 wQ-"), "wB1 wS1"),
        (hive_pgn("wQ;bG1 wQ-;wQ \\bG1"), "wQ \\bG1"),
        ("Base;InProgress;White[2];wG1;bQ wG1-", "bQ wG1-"),
        ("1. wS1 2. bG1 wS1- 3. wQ -wS1 *", "wQ -wS1"),
        (SGF.replace("; P0[8 ", "; P1[7 done]\n; P0[8 "), "wP -wQ"),
    ],
)
def test_hive_moves_as_other_programs_write_them(text, last):
    assert parsed(text).moves[-1] == last


def test_a_forced_pass_may_be_left_out_with_or_without_its_number():
    text = hive_pgn(f"{SHUT_IN};pass;wA2 -wB2")
    for shorter in (text.replace("18. pass\n", ""), hive_pgn(f"{SHUT_IN};wA2 -wB2")):
        assert parsed(shorter).moves == parsed(text).moves


def test_the_queen_opens_only_where_the_rules_allow_it():
    text = hive_pgn("wG1;bQ wG1-")
    assert parsed(text).game.queen_first and not parsed(hive_pgn(CLIMB)).game.queen_first
    with pytest.raises(InputError, match=r"move 2: .*queen_first=true"):
        parsed(text, game=games.make("hive"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (psq("8,8 8,8 9,9"), "line 3, move 2: h8 is already occupied"),
        (psq("8,8 8,8", ""), "line 3, move 2: h8 is already occupied"),
        (psq(f"{BLOCKED_FIVE} 1,1"), "line 11, move 10: .*over"),
        (psq(f"{SIX} 1,1 2,2", "A\nB\n-1\n2,Renju"), "line 13, move 12: .*over"),
        (GOMOKU_SGF.replace("W[dj]", "W[dh]"), "line 2, move 2: d8 is already occupied"),
        (GOMOKU_SGF.replace("B[eh]", "W[eh]"), "line 3, move 3: .*out of turn"),
        (GOMOKU_SGF.replace("B[eh]", "B[pp]"), "line 3, move 3: .*15x15 Gomoku board"),
        (GOMOKU_SGF.replace("SZ[15]", "SZ[big]"), "no size of a Gomoku board"),
        (GOMOKU_SGF.replace("RU[0]", "RU[2]"), "unsupported rule 2"),
        (GOMOKU_SGF.replace("GM[4]", "GM[1]"), "SGF's game '1'"),
        (hive_pgn(f"{CLIMB};wQ wB1\\"), "move 7: .*cannot end on top"),
        (hive_pgn(f"{CLIMB};bA1 bS1-"), "move 7: .*White's turn"),
    ],
)
def test_a_game_that_breaks_the_rules_is_still_refused_at_its_move(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


@settings(max_examples=25)
@given(
    st.sampled_from(
        [
            f"gomoku:rows=6,cols=7,{x}"
            for x in ("", "exact=true", "rule=renju", "rule=caro,exact=true")
        ]
        + [HIVE, f"{HIVE},queen_first=true"]
    ),
    st.randoms(),
    st.text(max_size=6),
)
def test_every_format_that_is_written_reads_back(spec, random, name):
    record = Record(games.make(spec), ("Zoë", name))
    for _ in range(random.randrange(40)):
        if not record.is_over:
            record.play(random.choice(record.game.legal_actions(record.state)))
    for suffix, writer in writing.writers_for(record.game).items():
        copies = 1 if writer.is_alone else 2
        read, count = reading.parse((writer.write(record) * copies).encode(), copies)
        assert (read.moves, read.result, count) == (record.moves, record.result, copies)
        assert read.game == record.game or record.game.name == "hive"
        assert read.players[0] == "Zoë" or suffix == ".txt"


def test_an_sgf_is_read_in_the_code_page_that_it_names():
    text = "(;GM[4]CA[Shift_JIS]SZ[15]PB[可能];B[hh];W[ii]C[可能];B[jj];W[tt])"
    record = parsed(text.encode("shift_jis"))
    assert (len(record.moves), record.players[0]) == (3, "可能")
    with pytest.raises(InputError, match="edits the board"):
        parsed(GOMOKU_SGF.replace(";B[eh]", ";AB[eh]"))


def test_a_result_that_the_board_does_not_show_is_written_too():
    written = writing.WRITERS[".pgn"].write(resigned := parsed(SGF))
    assert '[Result "WhiteWins"]' in written and parsed(written).note == resigned.note
    assert "RE[W+1]" in writing.WRITERS[".sgf"].write(parsed(GOMOKU_SGF))
    assert "\n2,Freestyle" in writing.WRITERS[".psq"].write(parsed(GOMOKU_SGF))


@pytest.mark.parametrize(
    ("text", "suffix", "expected"),
    [
        ("Base;BlackWins;Black[1];wS1", ".pgn", '[Result "BlackWins"]'),
        ('[Result "1/2-1/2"]\n1. wS1', ".txt", "Base;Draw;"),
        ('(;SU[hive]RE[Bo vann spelet]P0[id "Al"]P1[id "Bo"])', ".pgn", '[Result "BlackWins"]'),
        ('(;SU[hive]RE[The game is a draw]P0[id "Al"]P1[id "Bo"])', ".pgn", '[Result "Draw"]'),
        ('(;SU[hive]RE[Unentschieden]P0[id "Al"]P1[id "Bo"])', ".pgn", '[Result "Draw"]'),
        ('(;SU[hive]RE[Won by Al Bo]P0[id "Al Bo"]P1[id "Bo"])', ".pgn", '[Result "WhiteWins"]'),
        ('(;SU[hive]RE[Won by Draw]P0[id "Al"]P1[id "Draw"])', ".pgn", '[Result "BlackWins"]'),
        ('(;SU[hive]RE[Won by Cy]P0[id "Al"]P1[id "Bo"])', ".pgn", '[Result "InProgress"]'),
        ("{[C5][Al][Bo][后手胜][][];B(H,8)MARK[1]}", ".sgf", "RE[W+1]"),
        ('[Result "0-1"]\n[GameType "61,15"]\n\n1. h8 0-1', ".sgf", "RE[W+1]"),
        ('<database><game bresult="0.5"><move>h8</move></game></database>', ".sgf", "RE[0]"),
        ("Piskvorky 9x9, 1:1, 0\n1,1\n1,1\nAl\nBo\n-1", ".sgf", "RE[B+1]"),
        ("Piskvorky 9x9, 1:1, 0\n1,1\nAl\nBo\n-1\n0,Freestyle", ".sgf", "RE[0]"),
    ],
)
def test_a_result_off_the_board_survives_every_format(text, suffix, expected):
    saved = writing.WRITERS[".jsonl"].write(parsed(text))
    assert expected in writing.WRITERS[suffix].write(parsed(saved))


@pytest.mark.parametrize("claimed", ["first", "second", "draw"])
def test_every_format_reads_back_who_won_off_the_board(claimed):
    for record in (parsed(GOMOKU_SGF), parsed(PGN)):
        record.claimed = claimed
        for writer in writing.writers_for(record.game).values():
            read = parsed(writer.write(record))
            assert (read.game, read.claimed) == (record.game, claimed), writer.title


def sample(name):
    return (FIXTURES / "records" / name).read_bytes()


@pytest.mark.parametrize("name", ["renjunet.rif", "playok.txt", "ccgc.txt"])
def test_the_sites_gomoku_records_read_the_same_however_they_are_saved(name):
    clean, text = parsed(sample(name)), sample(name).decode("gb2312")
    for saving in SAVINGS.keys() - {"cp1252", "cp437", "upper", "utf-16-be without a mark"}:
        other = parsed(SAVINGS[saving](text))
        assert (other.game, other.moves, other.note) == (clean.game, clean.moves, ""), saving


def test_renjunet_is_renju_unless_its_rule_is_gomokus():
    text = sample("renjunet.rif").decode()
    assert parsed(text).game.rule == "renju"
    assert parsed(text.replace("RIF", "Gomoku - Swap2")).game.exact


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("renjunet.rif", b"i9", b"h9", "line 10, move 4: h9 is already occupied"),
        ("renjunet.rif", b"<database>", b'<!DOCTYPE a [<!ENTITY b "c">]><a>', "entity b"),
        ("renjunet.rif", b"l8", b"l8 " * 30_000, "over the limit"),
        ("playok.txt", b"m10", b"m16", "line 8, move 4: .*off the board"),
        ("playok.txt", b"61,15", b"20,8", "not PlayOK's Gomoku"),
        ("ccgc.txt", b"W(I,9)", b"B(I,9)", "line 1, move 4: .*out of turn"),
        ("ccgc.txt", b"}", b"", "cut short"),
        ("gomoku-puzzle-white-first.sgf", b"[aa]", b"[dh]", "stone of the other colour"),
        ("hive-base-with-expansions.txt", b"Base", b"Base+L", "lacks the expansion P"),
    ],
    ids=lambda x: str(x)[:20],
)
def test_a_damaged_sample_is_refused_at_its_place(name, old, new, message):
    with pytest.raises(InputError, match=message):
        parsed(sample(name).replace(old, new))


def test_a_draw_by_repetition_needs_no_known_word():
    text = sample("hive-draw-in-french.sgf").replace(b"La partie est nulle", b"Jafntefli")
    assert parsed(text).claimed == "draw"


def test_a_puzzle_keeps_its_position_or_is_not_saved():
    puzzle = parsed(sample("gomoku-puzzle-white-first.sgf"))
    again = parsed(writing.WRITERS[".sgf"].write(puzzle))
    assert (again.is_set_up, again.moves, again.result) == (True, ["h8"], "second")
    assert (again.game.board(again.state) == puzzle.game.board(puzzle.state)).all()
    for suffix in (".psq", ".jsonl"):
        with pytest.raises(InputError, match=r"save it as \.sgf"):
            writing.WRITERS[suffix].write(puzzle)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *((x, "cp1252") for x in ("José", "Søren", "Åsa", "Conceição", "Größe", "Aivo Öö")),
        *((x, "utf-8") for x in ("Määttä", "Sööt Ñandú", "吴侃")),
        *((x, "utf-16-le") for x in ("Łukasz", "Иван")),
    ],
)
def test_a_name_is_spelt_right_in_any_encoding(name, page):
    for text in (PGN.replace("Zoë {1", name), GOMOKU_SGF.replace("Zoë", name)):
        assert parsed(text.encode(page)).players[0] == parsed(text).players[0] == name
