import pytest

from games import InputError, records
from games.records import reading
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
    monkeypatch.setattr(reading, "decode", lambda content: decoded.append(1) or decode(content))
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
