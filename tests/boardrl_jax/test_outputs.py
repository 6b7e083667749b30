"""No command loses a file that it did not write, or a game that it was to save."""

import concurrent.futures
import contextlib
import csv
import resource
import shutil
from pathlib import Path
from xml.etree import ElementTree

import onnxruntime
import pytest
from matplotlib import image

import games
from boardrl_jax.apps import cli
from boardrl_jax.apps.cli import td_experiment
from boardrl_jax.core import locks
from boardrl_jax.formats import datasets, weights
from boardrl_jax.formats.saved_games import GameFile
from games import records
from tests.boardrl_jax.test_classic_model import classic_arrays, python2_pickle
from tests.support import FIXTURES, assert_refused, snapshot

SAVED = FIXTURES / "games-1.jsonl"


def run(command):
    return cli.main(command.split())


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(name):
    first, *_ = csv.DictReader(Path(name).read_text().splitlines())
    assert first["games"] == "1" and None not in first


ARENA, OPENINGS = "arena random random --games 2", "openings random --count 1 --games 1 --plies 1"
# The command, its file, another game's flags, and what opens the file.
WRITERS = [
    ("export reference", "a.npz", "--game tictactoe:size=4", weights.load),
    ("export reference", "a.onnx", "--game tictactoe:size=4", onnxruntime.InferenceSession),
    (f"{ARENA} --csv", "a.csv", "--game gomoku", rows_of),
    (f"{ARENA} --svg", "a.svg", "--game gomoku", ElementTree.parse),
    (f"{OPENINGS} --out", "a.txt", "--game gomoku", records.read),
    (f"replay {SAVED} --svg", "a.svg", "--game gomoku:size=3,k=3", ElementTree.parse),
]


@pytest.mark.parametrize(("command", "name", "other", "read"), WRITERS)
def test_a_command_replaces_only_its_own_output_for_the_game(command, name, other, read, capsys):
    file, ours = Path(name), f"{command} {name} --game tictactoe"
    file.write_text("notes")
    assert_refused(capsys, run(ours), name, "--force")
    assert file.read_text() == "notes"
    assert run(f"{ours} --force") == run(ours) == 0
    written, _ = file.read_bytes(), capsys.readouterr()
    assert_refused(capsys, run(f"{command} {name} {other}"), name, "--force")
    assert file.read_bytes() == written
    read(name)


def test_export_leaves_a_runs_weights_and_their_copies(stored_run, capsys):
    for name in ("best.npz", "snapshots/0000020.npz", "../kept.npz"):
        (stored_run / name).parent.mkdir(exist_ok=True)
        shutil.copy(stored_run / "weights.npz", stored_run / name)
    before = snapshot(stored_run.parent)
    for file in stored_run.parent.rglob("*.npz"):
        assert_refused(capsys, run(f"export {stored_run} {file}"), "--force")
    assert snapshot(stored_run.parent) == before


def test_one_commands_output_is_not_anothers(capsys):
    Path("a.model").write_bytes(python2_pickle(classic_arrays(8, 8)))
    assert run("import a.model a.npz") == run("import a.model a.npz") == 0
    assert_refused(capsys, run("export reference a.npz --game gomoku"), "--force")
    assert run(f"replay {SAVED} --svg a.svg") == 0
    assert_refused(capsys, run(f"{ARENA} --game tictactoe --svg a.svg"), "--force")
    assert_refused(capsys, td_experiment.main(["--game=tictactoe", "--out=a.svg"]), "--force")


@pytest.mark.parametrize("name", ["a.html", "a.png", "a.pdf"])
def test_a_report_replaces_only_a_report(name, stored_run, capsys, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.draw", lambda *_: None)  # which takes long
    Path(name).write_text("notes")
    assert_refused(capsys, run(f"report {stored_run} --out {name}"), "--force")
    assert run(f"report {stored_run} --out {name} --force") == 0
    assert run(f"report {stored_run} --out {name}") == 0
    assert name != "a.png" or image.imread(name).ndim == 3


@contextlib.contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("export reference a.npz --game tictactoe", "a.npz"),
        (f"replay {SAVED} --save a.jsonl", "a.jsonl"),
    ],
)
def test_a_full_disk_names_the_file_and_leaves_it_whole(command, name, capsys):
    size = shutil.copy(SAVED, Path("a.jsonl")).stat().st_size
    before = snapshot(".")
    with room_for(size + 20):
        code = run(command)
    assert_refused(capsys, code, f"{name}: ")
    assert snapshot(".") == before


def test_a_full_disk_names_a_datasets_part(capsys, monkeypatch):
    # JAX's cache must not be cut short too.
    monkeypatch.setattr(datasets.Writer, "close", room_for(100)(datasets.Writer.close))
    code = run("selfplay random --game tictactoe --games 1 --out data")
    assert_refused(capsys, code, "part-00000.npz: ")


def game_by(name, spec="hive"):
    record = records.Record(games.make(spec), (name, "B"))
    record.play(record.game.legal_actions(record.state)[0])
    return record


@pytest.mark.parametrize("name", ["a.psq", "a.sgf"])
def test_writers_that_share_a_file_lose_no_game(name):
    played = [game_by(f"Zoë {number}", "gomoku") for number in range(8)]
    files = [GameFile(name, record.game) for record in played]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        list(pool.map(GameFile.add, files, played))
    assert sorted(x.players for x in records.read_all(".")) == [x.players for x in played]
    assert len(list(Path().iterdir())) == (8 if name == "a.psq" else 1)


def test_a_writer_that_was_killed_holds_nobody_up_for_good(monkeypatch):
    monkeypatch.setattr(locks, "_SECONDS_OF_SILENCE", 0.01)
    Path(".a.pgn.lock").touch()
    GameFile("a.pgn", games.make("hive")).add(game_by("A"))
    assert [file.name for file in Path().iterdir()] == ["a.pgn"]


@pytest.mark.parametrize(
    ("name", "held", "page"),
    [
        ("a.pgn", '[White "Zoë"]\n\n1. wS1\n', "cp1252"),
        ("a.sgf", "(;GM[4]PB[Zoë];B[aa])\n", "cp1252"),
        ("a.sgf", "(;GM[4]CA[Windows-1252]PB[Zoë];B[aa])\n", "cp1252"),
    ],
)
def test_a_name_is_added_in_the_files_code_page_or_else_in_the_next_file(name, held, page):
    Path(name).write_bytes(held.encode(page))
    played = [game_by(x, "hive" if name == "a.pgn" else "gomoku") for x in ("José", "Łukasz")]
    file = GameFile(name, played[0].game)
    places = [file.add(record) for record in played]
    assert [place.stem for place in places] == ["a", "a-2"]
    assert [x.players[0] for x in records.read_all(places)] == ["Zoë", "José", "Łukasz"]
    assert Path(name).read_bytes().startswith(held.encode(page))
