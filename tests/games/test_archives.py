import tracemalloc

import pytest

from games import InputError, records
from games.records import archives, reading
from tests.games.test_records import GAME_STRING, PGN, PSQ, SGF
from tests.support import FIXTURES

DAMAGED = "Base\nBase;InProgress;White[2];wG1;bG1 wQ-\nBase;InProgress;Black[1];wA1\n"


@pytest.fixture
def archive(tmp_path):
    files = {
        "b/c/games.txt": GAME_STRING,
        "a.PSQ": PSQ,
        "b/one.sgf": SGF,
        "c.pgn": PGN,
        "d.jsonl": (FIXTURES / "games-1.jsonl").read_text(),
        **dict.fromkeys(["README.md", "._c.pgn", ".git/notes.txt"], "no record"),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    (tmp_path / "b" / "loop").symlink_to(tmp_path)
    return tmp_path


def test_a_folder_gives_every_game_in_order_and_reads_each_file_once(archive, monkeypatch):
    decoded, decode = [], reading.decode
    monkeypatch.setattr(reading, "decode", lambda *given: decoded.append(1) or decode(*given))
    found = records.read_all(archive)
    assert not decoded
    assert [record.source.removeprefix(f"{archive}/") for record in found] == [
        *("a.PSQ, game 1", "b/c/games.txt, game 1", "b/c/games.txt, game 2", "b/one.sgf, game 1"),
        *("c.pgn, game 1", "d.jsonl, game 1", "d.jsonl, game 2"),
    ]
    assert len(decoded) == 5


def test_named_files_keep_their_order_whatever_their_suffix(archive):
    named = (archive / "c.pgn").rename(archive / "c.old")
    first, second = records.read_all([str(named), archive / "b/one.sgf"], "hive:expansions=P")
    assert first.moves == records.read(named).moves and records.read(named).source == ""
    assert second.game.repetition and "one.sgf" in second.source


def test_the_first_bad_game_raises(tmp_path):
    (tmp_path / "games.txt").write_text(DAMAGED)
    found = records.read_all(tmp_path)
    assert next(found).moves == []
    with pytest.raises(InputError, match=r"games.txt, game 2: line 2, move 2: .*wQ is not on"):
        next(found)


def test_on_error_hears_of_each_bad_game_and_file(tmp_path):
    (tmp_path / "a.sgf").write_text("")
    (tmp_path / "b.psq").symlink_to(tmp_path / "gone")
    (tmp_path / "c.txt").write_text(DAMAGED * 2)
    errors = []
    assert len(list(records.read_all(tmp_path, on_error=errors.append))) == 4
    places = [str(error).removeprefix(f"{tmp_path}/").partition(":")[0] for error in errors]
    assert places == ["a.sgf", "b.psq", "c.txt, game 2", "c.txt, game 5"]


@pytest.mark.parametrize("name", ["absent.psq", ""])
def test_a_missing_path_always_raises(name, archive):
    with pytest.raises(InputError, match="no such file or folder"):
        records.read_all([archive, name], on_error=print)


@pytest.mark.parametrize(
    "text",
    [
        *("{a comment}", '[Event "Cup"]', "# boardrl openings, format 1, for hive\n"),
        *("<database><games/></database>", '<?xml version="1.0"?><svg/>'),
    ],
)
def test_a_file_with_no_game_is_an_error(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=r"a\.txt.* no (game|moves)"):
        list(records.read_all(tmp_path))


def database(file, count, ending="</games></database>"):
    start = '<database><players><player id="1" name="Zoë"/></players><games>\n'
    game = f'<game black="1" bresult="0"><move>h8 h9</move><info>{"x" * 1000}</info></game>\n'
    file.write_text(start + game * count + ending, encoding="utf-8")
    return file


def test_a_database_of_any_size_is_read_in_the_same_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FOREIGN_CHARACTERS", 2**12)
    monkeypatch.setattr(reading, "MAX_BYTES", 2**13)
    file = database(tmp_path / "all.rif", 4000)
    record, count = reading.read_counted(file, 4000)
    assert (record.players[0], record.claimed, count) == ("Zoë", "second", 4000)
    tracemalloc.start()
    plies = sum(archives.read_each(tmp_path, lambda x, _: len(x.outline(None).actions), print))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert plies == 8000 and peak < file.stat().st_size / 5


@pytest.mark.parametrize("limit", [2**10, 2**20])
def test_a_database_that_is_cut_short_gives_its_whole_games(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(reading, "MAX_FOREIGN_CHARACTERS", limit)
    file, errors = database(tmp_path / "all.rif", 3, "<game><move>h8"), []
    assert len(list(records.read_all(file, on_error=errors.append))) == 3
    assert "line 5: the XML is damaged or cut short" in str(*errors)
