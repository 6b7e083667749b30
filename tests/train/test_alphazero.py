"""`python -m train.alphazero`, as its users meet it."""

import errno
import io
import json
import shlex
import shutil
import signal
import time

import numpy as np
import pytest
from tensorboardX.proto.event_pb2 import Event

import games
from boardrl_jax import arena
from boardrl_jax.apps import cli
from boardrl_jax.arena import batched
from boardrl_jax.formats import weights
from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig
from boardrl_jax.runs.storage import checkpoints, progress
from boardrl_jax.runs.storage.folder import RunFolder
from tests.support import (
    FIXTURES,
    TINY,
    assert_refused,
    assert_same,
    random_weights,
    run_python,
    snapshot,
    start_python,
)
from tests.support import metrics_rows as rows
from train import alphazero

COMMAND = ["-m", "train.alphazero", *TINY]


def train(folder, *flags):
    return alphazero.main([*TINY, "--out", str(folder), *map(str, flags)])


def stored_state(folder):
    settings = RunFolder(folder).read_settings("alphazero", AlphaZeroConfig)
    learner = AlphaZero(games.make(settings.run.game), settings.learner)
    saved = progress.restore(RunFolder(folder), learner, learner.layout(), settings.course)
    return {"state": saved.state, "rivals": [rival.params for rival in saved.rivals]}


def assert_same_run(folder, reference):
    assert_same(stored_state(folder), stored_state(reference))
    assert rows(folder) == rows(reference)
    for name in "weights.npz", "best.npz":
        assert_same(weights.load(folder / name).params, weights.load(reference / name).params)
    assert list(arena.history(folder))[-1] == f"{folder.name}@4"
    assert not list(folder.rglob("*.partial"))


def keep_only(folder, name):
    for path in folder.iterdir():
        if path.name not in (name, "config.json"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """Four iterations without a pause."""
    folder = tmp_path_factory.mktemp("reference")
    assert train(folder, "--iterations", 4) == 0
    return folder


@pytest.fixture
def copy(reference, tmp_path):
    return shutil.copytree(reference, tmp_path / "copy")


def test_a_run_folder_holds_what_it_should(reference):
    names = {path.name for path in reference.iterdir()} - {".lock"}
    files = {"config.json", "metrics.jsonl", "weights.npz", "best.npz", "closing.json"}
    assert names == files | {"checkpoints", "snapshots"}
    assert list(arena.history(reference)) == [f"{reference.name}@{n}" for n in (1, 2, 3, 4)]
    assert [(row["iteration"], "score" in row) for row in rows(reference)] == [
        (1, False),
        (2, True),
        (3, False),
        (4, True),
    ]
    assert checkpoints.iterations(reference / "checkpoints") == [3, 4]


@pytest.mark.smoke
def test_a_pause_changes_nothing(reference, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert train("My Drive/é", "--iterations", 1) == 0
    shutil.move("My Drive/é", "moved")
    assert alphazero.main(["--out", "~/moved", "--iterations", "4"]) == 0
    assert_same_run(tmp_path / "moved", reference)


def test_the_last_lines_are_commands_that_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("boardrl_jax.runs.timetable._GUESSED_SECONDS", 999)
    monkeypatch.chdir(tmp_path)
    assert alphazero.main([*TINY, "--minutes", "0.001"]) == 0
    out = capsys.readouterr().out
    assert "games/s" in out and "policy" in out
    last = dict(line.split(":", 1) for line in out.splitlines()[-6:])
    assert "95% interval" in last["Strength"]
    assert last["Weights"].strip() == "checkpoints/alphazero-tictactoe/weights.npz"
    assert cli.main(shlex.split(last["Match"])[1:]) == 0
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert all(cli.main(shlex.split(last[name])[1:]) == 0 for name in ("Play", "Report"))
    assert alphazero.main([*shlex.split(last["Go on"])[3:], "--iterations", "2"]) == 0
    assert "Resuming at iteration 1" in capsys.readouterr().out


# A copy of the folder is what a kill at that moment would leave. At the last one it is killed.
KILL_DURING = """
import json, os, pathlib, shutil, signal, sys
from train import alphazero

moments, flags, calls = json.loads(sys.argv[1]), sys.argv[2:], []
folder = flags[flags.index("--out") + 1]

def watch(method):
    def watched(path, *arguments, original=getattr(pathlib.Path, method)):
        calls.append(path.name)
        if (moment := [path.name, calls.count(path.name)]) == moments[-1]:
            os.kill(os.getpid(), signal.SIGKILL)
        if moment in moments:
            shutil.copytree(folder, f"{folder}{moments.index(moment)}")
        return original(path, *arguments)

    setattr(pathlib.Path, method, watched)

watch("rename"), watch("replace")
alphazero.main(flags)
"""


@pytest.fixture(scope="module")
def killed(tmp_path_factory, forked):
    home = tmp_path_factory.mktemp("killed")
    moments = json.dumps([["1.partial", 1], ["3.partial", 1], ["weights.npz.partial", 4]])
    flags = [*TINY, "--out", home / "run", "--iterations", 4]
    run_python("-c", KILL_DURING, moments, *flags, expect=-signal.SIGKILL, prefix=forked)
    return home


@pytest.mark.parametrize(
    ("name", "resumes"),
    [
        ("run0", "Training"),
        ("run1", "Resuming at iteration 2"),
        ("run", "Resuming at iteration 4"),
    ],
    ids=["first save", "third save", "last export"],
)
def test_a_kill_changes_nothing(reference, killed, capsys, name, resumes):
    folder = killed / name
    assert list(folder.rglob("*.partial"))
    with (folder / "metrics.jsonl").open("a") as metrics:
        metrics.write('{"iteration": 5, "lo')
    assert train(folder, "--iterations", 4) == 0
    assert resumes in capsys.readouterr().out
    assert_same_run(folder, reference)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_exits_and_a_second_process_is_refused(tmp_path, capsys, number, forked):
    flags = "--out", tmp_path, "--checkpoint-seconds", 999, "--evaluation.every", 0
    process = start_python(*COMMAND, *flags, prefix=forked)
    try:
        while "games/s" not in process.stdout.readline():
            assert process.poll() is None
        assert_refused(capsys, train(tmp_path), "in use by another process")
        time.sleep(0.3)
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 128 + number and "Stopped and saved" in out and not err
    assert checkpoints.iterations(tmp_path / "checkpoints")[-1] == len(rows(tmp_path))


def test_a_signal_cuts_a_match_short_and_resuming_plays_it(reference, tmp_path, monkeypatch):
    play, reports = batched.play, []

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGTERM)
        return play(*arguments[:-1], lambda done: reports.append(done) or arguments[-1](done))

    with monkeypatch.context() as patch:
        patch.setattr(batched, "play", interrupted)
        assert train(tmp_path, "--iterations", 4) == 128 + signal.SIGTERM
    assert reports == [0] and ["score" in row for row in rows(tmp_path)] == [False, False]
    assert train(tmp_path, "--iterations", 4) == 0
    assert_same_run(tmp_path, reference)


def test_tensorboard_gets_each_iteration_once(copy):
    assert train(copy, "--iterations", 5, "--tensorboard") == 0
    assert train(copy, "--iterations", 6) == 0
    (file,) = (copy / "tensorboard").iterdir()
    content, losses = file.read_bytes(), []
    while content:  # Each record is a length, a checksum, an event and a checksum.
        length = int.from_bytes(content[:8], "little")
        event, content = Event.FromString(content[12 : 12 + length]), content[16 + length :]
        losses += [(event.step, v.simple_value) for v in event.summary.value if v.tag == "loss"]
    assert losses == [(row["iteration"], row["loss"]) for row in rows(copy)]


def test_a_config_that_is_copied_into_an_empty_folder_repeats_the_run(reference, tmp_path):
    shutil.copy(reference / "config.json", tmp_path)
    flags = "--iterations", "4", "--checkpoint-seconds", "0"
    assert alphazero.main(["--out", str(tmp_path), *flags]) == 0
    assert_same_run(tmp_path, reference)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda checkpoint: shutil.rmtree(checkpoint / "arrays"),
        lambda checkpoint: (checkpoint / "manifest.json").write_text("[" * 200_000),
    ],
)
def test_a_damaged_checkpoint_falls_back_and_is_redone(reference, copy, capsys, spoil):
    spoil(copy / "checkpoints" / "4")
    assert train(copy, "--iterations", 4) == 0
    assert "Falling back to checkpoint 3" in capsys.readouterr().err
    assert_same_run(copy, reference)


def test_a_full_disk_keeps_the_last_checkpoint(reference, copy, capsys, monkeypatch):
    def fill_up(path, tree):
        path.mkdir()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(checkpoints, "_write_arrays", fill_up)
    assert_refused(capsys, train(copy, "--iterations", 6), "No space left", "iteration 4 is kept")
    assert snapshot(copy / "checkpoints") == snapshot(reference / "checkpoints")


NO_ROOM_FOR_ARRAYS = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))"
# orbax writes these beside the arrays, and leaves the failures of some to be collected.
NO_ROOM_AT_ALL = """
import errno, etils.epath, resource
from boardrl_jax.runs.storage import checkpoints
def full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")
def write(*arguments, write=checkpoints._write_arrays):
    etils.epath.Path.write_text = full
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
    write(*arguments)
checkpoints._write_arrays = write
"""


@pytest.mark.parametrize("limit", [NO_ROOM_FOR_ARRAYS, NO_ROOM_AT_ALL], ids=["arrays", "all"])
def test_a_write_that_fails_inside_orbax_is_reported_plainly(reference, copy, limit, forked):
    limited = f"{limit}\nfrom train import alphazero\nraise SystemExit(alphazero.main())"
    flags = *TINY, "--out", copy, "--iterations", 5
    _, err = run_python("-c", limited, *flags, expect=2, prefix=forked)
    assert "iteration 4 is kept" in err and len(err.splitlines()) == 2
    assert snapshot(copy / "checkpoints") == snapshot(reference / "checkpoints")


def test_nan_stops_the_run_and_keeps_the_last_checkpoint(reference, copy, capsys):
    code = train(copy, "--iterations", 9, "--learning-rate", 1e30)
    assert_refused(capsys, code, "NaN", "iteration 4 is kept")
    assert_same_run(copy, reference)


@pytest.mark.parametrize(
    ("flags", "fragments"),
    [
        ("--game gomoku", ["tictactoe:size=3", "gomoku:size=8"]),
        ("--game tiktactoe", ["Did you mean 'tictactoe'"]),
        ("--minuts 1", ["Did you mean --minutes"]),
        ("--lr 0.1", ["Did you mean --learning-rate"]),
        ("--simulations=9", ["Did you mean --search.simulations"]),
        ("--schedule.decay cosine", ["add --iterations, or --schedule.updates"]),
        ("--minutes nan", ["--minutes"]),
        ("--iterations ten", ["--iterations"]),
        ("--preset clasic", ["Did you mean 'classic'"]),
        ("--preset classic", ["--preset", "cannot change"]),
        ("--seed 5", ["--seed 0", "cannot change"]),
        ("--network.channels 3", ["--network.channels", "cannot change"]),
        ("--buffer-size 100 --batch-size 512", ["never fills"]),
        ("--plies 99", ["--buffer-size to 792"]),
        ("--search.simulations 0", ["simulations must be"]),
        ("--ending-weight 2", ["--ending-weight", "board network"]),
        ("--no-tree --search.algorithm puct", ["--no-tree", "puct needs a tree"]),
        ("--no-tree --search.noise-fraction 0.2", ["--no-tree", "Dirichlet"]),
        ("--no-tree --search.simulations 65", ["--no-tree", "--search.considered 16"]),
        ("--search.stock", ["--search.width 0"]),
        ("--evaluation.opponent nobody", ["unknown agent"]),
        ("--evaluation.openings nowhere.txt", ["nowhere.txt: No such file"]),
    ],
)
def test_bad_input_leaves_the_run_as_it_was(reference, copy, capsys, flags, fragments):
    assert_refused(capsys, train(copy, *flags.split()), *fragments)
    assert snapshot(copy) == snapshot(reference)


@pytest.mark.parametrize(
    ("flags", "fragment"),
    [
        (["--init", "nowhere.npz"], "no weights at"),
        (["--game", "gomoku", "--init", FIXTURES / "tictactoe.npz"], "tictactoe:size=3"),
        (["--init", FIXTURES / "tictactoe.npz", "--network.kind", "resnet"], "cannot become"),
        (["--game", "tests.nim:Nim", "--network.kind", "lines"], "no winning lines"),
        (["--init", FIXTURES / "games-1.jsonl"], "boardrl train imitation --data"),
        (["--init", FIXTURES / "dataset-1"], "boardrl train imitation --data"),
        (["--network.kind", "line"], "Did you mean 'lines'"),
        (["--network.kind", "tests.own_modules:mkae"], "Did you mean 'make'"),
        (["--network.kind", "my_nets.py:make"], "as my_nets:make"),
        (["--network.kind", "tests.own_modules:make"], "takes no blocks"),
        (["--game", "hive", "--preset", "classic"], "Use the default preset"),
        (["--game", "gomoku:size=20", "--buffer-size", 2**30], "GB"),
    ],
)
def test_a_new_run_with_bad_input_makes_no_folder(tmp_path, capsys, flags, fragment):
    assert_refused(capsys, train(tmp_path / "run", *flags), fragment)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("spoil", "fragment"),
    [
        (lambda run: (run / "config.json").write_text('{"format": 99}'), "newer"),
        (lambda run: (run / "config.json").write_text('{"format": 1, "lea'), "damaged"),
        (lambda run: (run / "config.json").unlink(), "would overwrite"),
        (lambda run: shutil.rmtree(run / "checkpoints"), "no checkpoint"),
        (lambda run: keep_only(run, "best.npz"), "would overwrite its best.npz"),
        (lambda run: keep_only(run, "snapshots"), "would overwrite its snapshots"),
        (lambda run: keep_only(run, "metrics.jsonl"), "would overwrite its metrics.jsonl"),
    ],
)
def test_a_spoilt_folder_is_refused_and_left_alone(copy, capsys, spoil, fragment):
    spoil(copy)
    before = snapshot(copy)
    assert_refused(capsys, train(copy, "--iterations", 5), fragment)
    assert snapshot(copy) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_an_editor_read_the_same(reference, copy, encoding):
    config, metrics = copy / "config.json", copy / "metrics.jsonl"
    config.write_text(
        config.read_text().replace("tictactoe", "TicTacToe"), encoding, newline="\r\n"
    )
    metrics.write_text(metrics.read_text() + "\n", encoding, newline="\r\n")
    assert train(copy, "--iterations", 4) == 0
    assert snapshot(copy) == snapshot(reference)


@pytest.mark.parametrize(("kind", "fits"), [("resnet", True), ("lines", True), ("classic", False)])
def test_init_starts_from_a_smaller_board(tmp_path, capsys, kind, fits):
    small = random_weights("gomoku:size=6,k=4", kind, blocks=1)
    weights.save(small, tmp_path / "small.npz")
    flags = ["--game", "gomoku:size=9", "--init", tmp_path / "small.npz", "--evaluation.every", 0]
    code = train(tmp_path / "run", *flags, "--iterations", 0)
    if not fits:
        assert_refused(capsys, code, "size=6", "do not fit gomoku:size=9")
        return
    assert_same(weights.load(tmp_path / "run", "gomoku:size=9").params, small.params)
    (tmp_path / "small.npz").unlink()
    assert train(tmp_path / "run", *flags, "--iterations", 0) == 0


def test_a_run_moves_between_device_counts(tmp_path, forked):
    flags = "--out", tmp_path, "--iterations", 2, "--evaluation.every", 0
    run_python(*COMMAND, *flags, prefix=forked, JAX_NUM_CPU_DEVICES="4")
    played = stored_state(tmp_path)["state"].buffer.steps.state.stones
    assert not np.array_equal(played[:2], played[2:4])  # Each device plays its own games.
    assert train(tmp_path, "--iterations", 3) == 0
    assert [row["updates"] for row in rows(tmp_path)] == [2, 4, 6]


def test_each_core_becomes_a_device_if_the_games_divide(monkeypatch, forked):
    monkeypatch.delenv("JAX_NUM_CPU_DEVICES")
    script = (
        "import os; from boardrl_jax.core import cores, devices\n"
        "os.sched_getaffinity = lambda _: range(16)\n"
        "cores.make_devices()\n"
        "print([devices.data_mesh(games).size for games in (128, 6, 7)])"
    )
    assert run_python("-c", script, prefix=forked)[0].strip() == "[4, 3, 1]"


@pytest.mark.smoke
def test_a_run_of_format_1_resumes(stored_run):
    before = rows(stored_run)
    assert alphazero.main(["--out", str(stored_run), "--iterations", str(len(before) + 1)]) == 0
    assert (
        rows(stored_run)[:-1] == before and rows(stored_run)[-1]["updates"] > before[-1]["updates"]
    )


def test_help_lists_every_setting_with_the_presets_value(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    with pytest.raises(SystemExit, match="0"):
        alphazero.main(["--preset", "classic", "--help"])
    out = capsys.readouterr().out
    assert "--search.c-puct" in out and "--evaluation.every" in out and "default: 10000" in out
