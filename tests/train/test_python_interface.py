"""`train.run`, `--dry-run`, running out of memory, and the throughput table."""

import dataclasses
import signal

import jax
import numpy as np
import pytest

import games
import train
from boardrl_jax import arena, inference
from boardrl_jax.core import keywords
from boardrl_jax.learners import memory
from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig
from boardrl_jax.learners.schedule import ScheduleConfig
from boardrl_jax.runs.planning.presets import alphazero as presets
from boardrl_jax.runs.run import Run
from tests.nim import Nim
from tests.support import TINY, assert_refused
from train import alphazero, dqn, throughput

SMALL = {"parallel_games": 8, "buffer_size": 96, "batch_size": 16, "updates": 2}


@pytest.mark.smoke
def test_a_game_that_cannot_be_imported_is_trained_resumed_and_played(tmp_path, monkeypatch):
    @dataclasses.dataclass(frozen=True)
    class Local(Nim):
        pass

    iterate, traces = AlphaZero._iteration, []
    monkeypatch.setattr(AlphaZero, "_iteration", lambda *given: traces.append(1) or iterate(*given))
    game = Local(stones=6)
    flags = SMALL | {
        "search": {"simulations": 2, "proofs": False},
        "tree": False,
        "network": {"channels": 4, "blocks": 1},
        "evaluation": {"every": 2, "opponent": "random", "games": 4},
    }
    run = train.run("alphazero", game=game, out=tmp_path, iterations=3, minutes=None, **flags)
    assert len(traces) == 1
    assert (run.folder, run.iterations, run.match.games) == (tmp_path, 3, 4)
    assert run.games == run.metrics[-1]["total_games"] > 0 and run.weights.is_file()
    assert '"proofs": false' in (tmp_path / "config.json").read_text()
    assert arena.match(game, f"{run.weights}:sims=0", "random", games=4).games == 4
    assert inference.load(run, game).best_move(game.init(), sims=0) in range(3)

    step = Run.iterate
    monkeypatch.setattr(Run, "iterate", lambda run: signal.raise_signal(signal.SIGINT) or step(run))
    with pytest.raises(KeyboardInterrupt):
        train.run("alphazero", game=game, out=run, iterations=9)
    assert len(run.metrics) == 4 and (tmp_path / "checkpoints" / "4").is_dir()


@pytest.mark.parametrize(
    ("learner", "flags", "fragment"),
    [
        ("alphazro", {}, "Did you mean 'alphazero'"),
        ("dqn", {"minuts": 1}, "Did you mean --minutes"),
        ("dqn", {"lr": 1}, "Did you mean --learning-rate"),
        ("dqn", {"updates": 1.5}, "--updates must be"),
        ("td", {"extra_loss": print}, "no neural network"),
        ("dqn", {"precision": "float16"}, "bfloat16"),
        ("alphazero", {"search": {"simulations": 0}}, "simulations must be"),
        ("alphazero", {"hosts": {"count": 2}}, "ADDRESS:PORT"),
        ("alphazero", {"hosts": {"count": "two"}}, "--hosts.count"),
        ("alphazero", {"hosts": {"index": 1}}, "--hosts.index must be"),
    ],
)
def test_bad_keywords_raise_and_make_no_folder(tmp_path, learner, flags, fragment):
    with pytest.raises(games.InputError, match=fragment):
        train.run(learner, out=tmp_path / "run", **flags)
    assert not list(tmp_path.iterdir())


def test_keywords_may_be_spelt_as_the_flags_are():
    given = {"search.no-proofs": True, "batch-size": "64", "updates": np.int64(3), "augment": False}
    (config,) = keywords.applied(dict(keywords.by_path(given)), AlphaZeroConfig())
    assert (config.search.proofs, config.augment) == (False, False)
    assert repr((config.batch_size, config.updates)) == "(64, 3)"


def test_a_schedule_rises_falls_and_stays():
    schedule = ScheduleConfig("cosine", warmup=3, floor=0.1).until(13)
    shares = [float(schedule.share(update)) for update in (0, 3, 8, 13, 99)]
    root = ScheduleConfig("root", warmup=3, halved_at=10, floor=0.1).until(None)
    assert [float(root.share(x)) for x in (3, 13, 53, 9999)] == pytest.approx([1, 0.5, 0.25, 0.1])
    assert shares == pytest.approx([0.25, 1, 0.55, 0.1, 0.1]) and schedule.until(50) == schedule


def test_hosts_cannot_be_joined_once_jax_runs(tmp_path):
    jax.devices()
    with pytest.raises(games.InputError, match="before any JAX"):
        train.run("dqn", out=tmp_path, hosts={"count": 2, "coordinator": "127.0.0.1:7000"})


def test_a_dry_run_tells_what_a_run_needs_and_writes_nothing(tmp_path, capsys):
    def dry_run(*flags):
        return alphazero.main([*TINY, "--out", str(tmp_path / "run"), "--dry-run", *flags])

    assert dry_run("--buffer-size", "10000000") == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["--search.simulations", "4"] in lines and ["--network.kind", "lines"] in lines
    needed, largest = lines[-5:-3]
    assert largest[1:] == ["GB", "replay", "(--buffer-size)"]
    assert lines[-1][1] == "MB"
    assert 0.5 < float(largest[0]) <= float(needed[1]) < 1.2 * float(largest[0])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({"buffer_size": 2**28}, "--buffer-size"),
        ({"batch_size": 2**20, "buffer_size": 2**20}, "--batch-size"),
        ({"parallel_games": 2**16, "buffer_size": 2**19}, "--parallel-games"),
    ],
)
def test_the_advice_names_the_flag_that_costs_the_most(changes, flags):
    game = games.make("gomoku")
    learner = AlphaZero(game, dataclasses.replace(presets.default(game).learner, **changes))
    with (
        pytest.raises(games.InputError, match=f"Lower {flags}") as refusal,
        memory.advising(learner.memory_uses, fixed=learner.config.fixed),
    ):
        memory.require(learner.mesh, 10**15)
    assert ("takes a new run" in str(refusal.value)) == (flags != "--batch-size")


def test_a_device_that_runs_out_gets_advice_and_no_traceback(tmp_path, capsys, monkeypatch):
    def run_out(_):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Ran out of memory in space hbm.")

    monkeypatch.setattr(Run, "compile", run_out)
    code = dqn.main(["--game", "tests.nim:Nim", "--buffer-size", "4000000", "--out", str(tmp_path)])
    assert_refused(capsys, code, "ran out of memory", "Lower --buffer-size")


def test_the_throughput_table_has_a_row_for_each_job(capsys):
    flags = ["--games", "tests.nim:Nim", "--jobs", "random", "dqn", "--seconds", "0"]
    assert throughput.main(flags) == 0
    hardware, _, *table = capsys.readouterr().out.splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table)
    random, learning = (dict(zip(headings, row, strict=True)) for row in rows)
    assert "1 x cpu" in hardware and (random["Job"], learning["Games at once"]) == ("random", "256")
    # DQN's preset draws as many positions as it plays.
    assert learning["Moves/s"] == learning["Positions learnt/s"] != random["Positions learnt/s"]
    assert_refused(capsys, throughput.main(["--games", "hiv"]), "Did you mean 'hive'")
