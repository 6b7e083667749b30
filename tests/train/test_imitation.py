"""`boardrl selfplay`, and learning from what it writes and from records."""

import json
import shutil
import signal
import tracemalloc

import jax
import numpy as np
import pytest

import boardrl_jax as brl
import games
from boardrl_jax.apps import cli
from boardrl_jax.formats import datasets, weights
from boardrl_jax.learners.imitation import ImitationConfig, examples
from boardrl_jax.runs.reports import report
from tests.own_modules import SmallLinen
from tests.support import FIXTURES, assert_refused, assert_same, cells, run_python, snapshot
from train import imitation

GAME = games.make("tictactoe")
QUICK = {"game": GAME, "updates": 40, "batch_size": 32, "evaluation": {"every": 0}}


def selfplay(out, *flags, agent="perfect", game="tictactoe"):
    return cli.main(["selfplay", agent, "--game", game, "--out", str(out), *map(str, flags)])


def columns(folder):
    parts = [dict(np.load(file)) for file in sorted(folder.glob("*.npz"))]
    return {k: np.concatenate([part[k] for part in parts]) for k in parts[0] if k != "header"}


def saved_game(moves, game="tictactoe:size=3"):
    fields = {"format": 1, "game": game, "players": ["a", "b"], "result": "", "note": ""}
    return json.dumps(fields | {"moves": moves.split()}) + "\n"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    assert selfplay(folder, "--games", 300) == 0
    return folder


def test_a_dataset_holds_whole_games_that_numpy_reads(data):
    found = columns(data)
    assert np.sum(found["ply"] == 0) == 300 and 0 < found["is_random"].mean() < 0.5
    assert set(found["value"]) == {-1, 0, 1}
    for rows in np.split(np.arange(len(found["ply"])), np.flatnonzero(found["ply"] == 0)[1:])[:40]:
        states = [GAME.init()]
        for row in rows:
            assert np.array_equal(found["observation"][row], GAME.observe(states[-1]))
            policy = np.zeros(9)
            policy[found["moves"][row]] = found["policy"][row]
            assert policy[GAME.legal_mask(states[-1])].sum() == pytest.approx(1, abs=2e-3)
            states.append(GAME.step(states[-1], found["action"][row]))
        assert GAME.done(states[-1])
        results = [GAME.returns(states[-1])[state.player] for state in states[:-1]]
        assert found["value"][rows].tolist() == results


def test_more_games_are_added_and_another_game_is_refused(data, tmp_path, capsys):
    folder = shutil.copytree(data, tmp_path / "data")
    assert selfplay(folder, "--games", 300) == 0
    first, second = (np.load(file)["action"] for file in sorted(folder.glob("*.npz")))
    assert np.array_equal(first, columns(data)["action"]) and first.tolist() != second.tolist()
    before = snapshot(folder)
    assert_refused(capsys, selfplay(folder, agent="random", game="gomoku"), "holds games of tic")
    assert_refused(capsys, selfplay(folder, agent="human"), "can take part only")
    assert_refused(capsys, selfplay(folder, "--games", 0), "--games must be")
    assert snapshot(folder) == before


def test_memory_does_not_grow_with_the_dataset_and_a_signal_loses_no_game(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "PART_BYTES", 2**16)
    assert selfplay(tmp_path / "compiled", "--games", 64, agent="random") == 0
    peaks = []
    for count in (300, 2400):
        tracemalloc.start()
        assert selfplay(tmp_path / str(count), "--games", count, agent="random") == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert np.isnan(columns(tmp_path / "2400")["search_value"]).all()
    assert peaks[1] - peaks[0] < sum(x.nbytes for x in columns(tmp_path / "2400").values()) / 8

    add = datasets.Writer.add
    interrupted = lambda *given: add(*given) or signal.raise_signal(signal.SIGTERM)  # noqa: E731
    monkeypatch.setattr(datasets.Writer, "add", interrupted)
    assert selfplay(tmp_path / "cut", "--games", 64, agent="random") == 128 + signal.SIGTERM
    assert np.sum(columns(tmp_path / "cut")["ply"] == 0) in range(1, 64)


@pytest.mark.smoke
def test_it_learns_and_resumes_exactly(data, tmp_path):
    flags = QUICK | {"data": data, "network": {"blocks": 1}, "held_out": 0.2}
    whole = brl.train("imitation", out=tmp_path / "whole", iterations=4, **flags)
    first, *_, last = whole.metrics
    assert last["held_out_loss"] < first["held_out_loss"] and last["held_out_accuracy"] > 0.85
    brl.train("imitation", out=tmp_path / "paused", iterations=1, **flags)
    assert imitation.main(["--out", str(tmp_path / "paused"), "--iterations", "4"]) == 0
    assert_same(weights.load(tmp_path / "paused").params, weights.load(whole).params)
    assert b"Held-out move accuracy" in report.render(report.read(whole.folder), "svg")


def test_no_game_is_both_learnt_and_held_out(tmp_path):
    distinct = ["a1 a2 b1 b2 c1", "b2 a1 c3", "c1 c2 b1 b2 a3 a2"]
    (tmp_path / "games.jsonl").write_text("".join(map(saved_game, distinct * 5)))
    found = examples.load(GAME, ImitationConfig(data=(str(tmp_path),), held_out=0.01))
    assert found.games == 15 and len(found.held_out.value) in (15, 25, 30)
    both = {k: np.concatenate([getattr(x, k) for x in found[:2]]) for k in ("value", "has_value")}
    # The unfinished game gives moves to learn, and no result.
    assert (len(both["value"]), both["has_value"].sum()) == (70, 55)
    assert both["value"].sum() == 5 * (1 + 0)


def test_an_extra_loss_sees_how_each_game_ended(tmp_path):
    # In two files, and the last game is left open.
    (tmp_path / "a.jsonl").write_text(saved_game("a1 a2 b1 b2 c1"))
    (tmp_path / "b.jsonl").write_text(saved_game("c1 c2 b1 b2 a3 a2") + saved_game("b2 a1 c3"))

    def extra_loss(module, batch):
        now, then = (jax.vmap(GAME.observe)(x)[..., :2] for x in (batch.states, batch.final_states))
        now, then = now.sum(axis=-1), then.sum(axis=-1)
        fits = (then >= now).all(axis=(1, 2)) & ((then - now).sum(axis=(1, 2)) == batch.plies_left)
        is_right = fits & jax.vmap(GAME.done)(batch.final_states)
        return 0.0, {
            "known": batch.has_ending.mean(),
            "right": (is_right & batch.has_ending).mean(),
        }

    flags = QUICK | {"network": {"kind": "resnet", "blocks": 1}, "held_out": 0, "iterations": 1}
    run = brl.train(
        "imitation", data=tmp_path, out=tmp_path / "run", extra_loss=extra_loss, **flags
    )
    (row,) = run.metrics
    assert row["right"] == row["known"] == pytest.approx(11 / 14, abs=0.05)


def values_of(text, spec, file):
    """The value target of each position, or None."""
    file.write_text(text)
    found = examples.load(games.make(spec), ImitationConfig(data=(str(file),), held_out=0))
    assert not found.skipped
    return np.where(found.learnt.has_value, found.learnt.value, None).tolist()


def test_a_game_ends_as_the_runs_rules_end_it_or_else_as_its_record_claims(tmp_path):
    free, exact = "gomoku:size=6", "gomoku:size=6,exact=true"
    six, file = "a1 a3 b1 b3 c1 c3 e1 e3 f1 a5 d1", tmp_path / "games"
    assert values_of(saved_game(six, free), free, file) == [1, -1] * 5 + [1]
    assert values_of(saved_game(six, free), exact, file) == [None] * 11
    assert values_of(saved_game(f"{six} d3", exact), exact, file) == [-1, 1] * 6
    assert values_of(saved_game(f"{six} d3", exact), free, file) == [1, -1] * 5 + [1]
    for result, values in (("W+R", [-1, 1, -1]), ("0", [0] * 3), ("?", [None] * 3)):
        assert values_of(f"(;GM[4]SZ[6]RE[{result}];B[aa];W[bb];B[cc])", free, file) == values


def test_a_dataset_of_other_rules_gives_no_value_where_they_differ(tmp_path):
    free, exact = games.make("gomoku:size=6"), games.make("gomoku:size=6,exact=true")
    action = np.array(cells(free, "a1 a3 b1 b3 c1 c3 e1 e3 f1 a5 d1"), np.int32)
    ply, value = np.arange(11), np.resize(np.float32([1, -1]), 11)
    policy = np.ones((11, 1), np.float16)
    writer = datasets.Writer(tmp_path, free, "a")
    writer.add(
        datasets.Positions(ply, action, ply < 2, action[:, None], policy, value, value / 2), ply
    )
    writer.close()
    config = ImitationConfig(data=(str(tmp_path),), held_out=0)
    assert (examples.load(free, config).learnt.value / value).tolist() == [0.5] * 2 + [0.75] * 9
    assert not examples.load(exact, config).learnt.has_value.any()


@pytest.mark.parametrize("text", ["d4e5c3", "0,0, 1,1, -1,-1", "(;GM[1]SZ[6];B[dd];W[ee];B[cc])"])
def test_a_record_that_names_no_game_is_of_the_runs(text, tmp_path):
    assert values_of(text, "gomoku:size=6", tmp_path / "games") == [None] * 3


def test_renjunets_games_are_learnt_and_a_puzzle_is_not(tmp_path):
    won = (FIXTURES / "records" / "renjunet.rif").read_text()
    (tmp_path / "a.rif").write_text(won)
    (tmp_path / "b.rif").write_text(won.replace(" a1 l8", "").replace('bresult="1"', 'bresult="0"'))
    (tmp_path / "c.rif").write_text(won.replace("a1", "h8"))
    (tmp_path / "d.sgf").write_text("(;GM[4]RU[4]AB[aa]AW[bb];W[cc])")
    config = ImitationConfig(data=(str(tmp_path),), held_out=0)
    found = examples.load(games.make("gomoku:size=15,rule=renju"), config)
    assert found.learnt.value.tolist() == [1, -1] * 4 + [1] + [-1, 1] * 3 + [-1]
    assert "already occupied" in found.skipped[0] and "set up" in found.skipped[1]


def test_records_and_datasets_mix_on_two_devices_and_bad_records_are_named(data, tmp_path, forked):
    (tmp_path / "club").mkdir()
    lines = saved_game("a1 a2 b1 b2 c1"), saved_game("a1 a1"), saved_game("a1", "gomoku")
    (tmp_path / "club" / "games.jsonl").write_text("".join(lines), "utf-16", newline="\r\n")
    (tmp_path / "club" / "torn.psq").write_text("nothing of the kind")
    flags = "--game tictactoe --updates 2 --iterations 1 --evaluation.every 0 --out run"
    flags += f" --network.kind tests.own_modules:make_linen --data club {data}"
    out, err = run_python(
        "-m",
        "train.imitation",
        *flags.split(),
        cwd=tmp_path,
        prefix=forked,
        JAX_NUM_CPU_DEVICES="2",
    )
    assert "Read 301 games" in out and "could not be used: 3" in out and "held out:" in out
    assert all(x in err for x in ("torn.psq", "already occupied", "it is of gomoku"))
    assert (
        brl.train("imitation", out=tmp_path / "run", iterations=1, network=SmallLinen()).metrics[0][
            "skipped_records"
        ]
        == 3
    )


def test_parts_may_be_renamed_and_keep_different_numbers_of_moves(tmp_path):
    rewritten(tmp_path, moves=lambda x: x[:, :2], policy=lambda x: x[:, :2])
    shutil.copy(FIXTURES / "dataset-1" / "part-00000.npz", tmp_path / "part-00000 (1).NPZ")
    shutil.copy(FIXTURES / "tictactoe.npz", tmp_path)
    found = examples.load(GAME, ImitationConfig(data=(str(tmp_path),), held_out=0))
    assert found.games == 12 and (np.sort(found.learnt.moves) == np.arange(9)).all()
    whole, narrow = np.split(found.learnt.policy, 2)
    assert np.array_equal(whole[:, :2], narrow[:, :2]) and not narrow[:, 2:].any()


def test_a_dataset_of_format_1_is_read():
    found = examples.load(GAME, ImitationConfig(data=(str(FIXTURES / "dataset-1"),), held_out=0))
    stored = columns(FIXTURES / "dataset-1")
    assert found.games == 6 and np.array_equal(found.learnt.policy, stored["policy"])
    seen = [GAME.observe(type(GAME.init())(*row)) for row in zip(*found.learnt.states, strict=True)]
    assert np.array_equal(seen, stored["observation"])


def rewritten(folder, header=(), **arrays):
    content = dict(np.load(FIXTURES / "dataset-1" / "part-00000.npz"))
    content["header"] = json.dumps(json.loads(str(content["header"])) | dict(header))
    np.savez(folder / "part-00000.npz", **content | {k: f(content[k]) for k, f in arrays.items()})
    return [folder]


@pytest.mark.parametrize(
    ("make_data", "fragment"),
    [
        (lambda _: [], "needs --data"),
        (lambda folder: [folder], "no game of tictactoe"),
        (lambda folder: [folder / "absent"], "no such file"),
        (lambda _: [FIXTURES / "tictactoe.npz"], "for --init"),
        (lambda folder: rewritten(folder, {"format": 99}), "newer"),
        (lambda folder: rewritten(folder, {"game": "gomoku"}), "holds games of gomoku"),
        (lambda folder: rewritten(folder, action=lambda x: x + 9), "damaged"),
        (lambda folder: rewritten(folder, value=lambda x: x[1:]), "damaged"),
        (lambda folder: rewritten(folder, ply=lambda x: x[::-1]), "not whole"),
    ],
)
def test_bad_data_is_refused_before_a_folder_is_made(tmp_path, capsys, make_data, fragment):
    paths = [str(path) for path in make_data(tmp_path)]
    flags = ["--game", "tictactoe", "--out", str(tmp_path / "run")]
    assert_refused(capsys, imitation.main([*flags, "--data", *paths] if paths else flags), fragment)
    assert not (tmp_path / "run").exists()
