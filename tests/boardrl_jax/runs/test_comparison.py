"""`boardrl report RUN RUN...`. The runs are made by hand, from weights whose strength is known."""

import csv
import dataclasses
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import games
from boardrl_jax.apps import cli
from boardrl_jax.core import keywords
from boardrl_jax.formats import reference, snapshots, weights
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.learners.td import TDConfig
from boardrl_jax.runs.comparison import entries, groups
from boardrl_jax.runs.comparison.curves import Point, band
from boardrl_jax.runs.comparison.entries import Entry
from boardrl_jax.runs.comparison.ratings import Comparison
from boardrl_jax.runs.config import Course, EvaluationConfig, RunConfig
from boardrl_jax.runs.planning.budget import stages
from boardrl_jax.runs.storage import metrics
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.runs.storage.folder import RunFolder
from boardrl_jax.runs.storage.legs import Leg
from tests.support import assert_refused, random_weights

GAME = games.make("tictactoe")
ODD = "=1+1 <b>$x^$"


def settings(seed=0, flags=None, **more):
    (config,) = keywords.applied(flags or {}, AlphaZeroConfig())
    run = RunSettings("alphazero", RunConfig(GAME.spec, seed=seed), config, {})
    return run._replace(**{"length": (Leg(iterations=2),)} | more)


def make_run(path, chosen, trained):
    folder = RunFolder(path)
    folder.write_settings(chosen)
    for n, own in enumerate(trained, start=1):
        weights.save(own, path / snapshots.FOLDER / f"{n:07}.npz")
        row = {"iteration": n, "seconds": 1.5 * n, "simulations": 8 * n, "evaluations": 9 * n}
        metrics.append(folder.metrics, row | {"elo": 5000})
    return path


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two seeds of a setting that learns, and two of one that does not, with another network."""
    home, strong = tmp_path_factory.mktemp("runs"), reference.load("reference", GAME)
    weak = [random_weights(GAME.spec, seed=seed) for seed in range(3)]
    made = []
    for seed in 0, 1:
        good = settings(seed, {"search.simulations": 32})
        good = good._replace(run=dataclasses.replace(good.run, init=ODD))
        made.append(make_run(home / f"{ODD}{seed}", good, [weak[seed], strong]))
        made.append(make_run(home / f"bad{seed}", settings(seed), [weak[seed], weak[2]]))
    return made


def report(*arguments):
    return cli.main(["report", *map(str, arguments)])


def rows_of(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def test_runs_are_played_on_one_scale_and_their_names_stay_text(runs, tmp_path, capsys):
    page, table = tmp_path / "a.html", tmp_path / "a.csv"
    assert report(*runs, runs[0], "--out", page, "--csv", table, "--opponents", 4) == 0
    rows, out = rows_of(table), capsys.readouterr().out
    good, bad = f"init={ODD} search.simulations=32", "search.simulations=16"
    assert [(x["run"], x["group"]) for x in rows[1::2]] == [
        *((f"'{ODD}{seed}", good) for seed in (0, 1)),
        *((f"bad{seed}", bad) for seed in (0, 1)),
    ]
    assert {(x["iteration"], x["seconds"], x["evaluations"]) for x in rows[1::2]} == {
        ("2", "3.0", "18")
    }
    elo, low, high = (np.array([float(x[y]) for x in rows]) for y in ("elo", "elo_low", "elo_high"))
    assert abs(elo[::2].mean()) < 0.1 and min(low[[1, 3]]) > max(elo[[5, 7]])
    assert low[1] < elo[3] < high[1]  # They are the same weights.
    assert out.index(good) < out.index(bad) and "8 snapshots" in out
    text = page.read_text()
    picture = ElementTree.fromstring(text[text.index("<svg") : text.index("</html>")])
    assert f"{good}  (2 runs)" in picture.itertext() and "<b>" not in text


def test_a_released_run_takes_part_and_alone_it_keeps_its_page(stored_run, tmp_path):
    table = tmp_path / "a.csv"
    assert report(stored_run, "--csv", table) == 0
    assert [(x["run"], x["evaluations"]) for x in rows_of(table)] == [
        ("run", "160"),
        ("run", "320"),
    ]
    assert "How games ended" in (stored_run / "report.html").read_text()
    (stored_run / "snapshots" / "0000002.npz").unlink()  # The latest weights stand in.
    assert report(stored_run, "--csv", table, "--snapshots", 1) == 0
    assert [x["iteration"] for x in rows_of(table)] == ["2"]


def test_released_runs_are_a_group_though_the_clock_gave_them_other_lengths(stored_run, tmp_path):
    other = RunFolder(shutil.copytree(stored_run, tmp_path / "other"))
    other.config.write_text(other.config.read_text().replace('"seed": 0', '"seed": 1'))
    metrics.append(other.metrics, {"iteration": 3})
    assert len(groups.of(entries.read([stored_run, other.path], GAME, None), GAME)) == 1


def of_game(spec):
    def change(folder):
        stored = json.loads(folder.config.read_text())
        folder.config.write_text(json.dumps(stored | {"run": {"game": spec}}))

    return change


@pytest.mark.parametrize(
    ("spoil", "flags", "fragment"),
    [
        (of_game("gomoku"), "", "must all be of gomoku"),
        (of_game("tests.nim:Nim"), "", "add --game tests.nim:Nim"),
        (lambda run: run.config.unlink(), "", "not a run folder"),
        (lambda run: run.metrics.unlink(), "", "no sound row for snapshot 1"),
        (lambda run: (run.path / "snapshots" / "0000001.npz").unlink(), "", "no snapshots"),
        (lambda run: (run.path / "comparison.html").write_text("mine"), "", "--force"),
        (lambda run: None, "--watch", "follows one run"),
        (lambda run: None, "--csv a.txt", "ends in .csv"),
        (lambda run: None, "--opponents 1", "--opponents must be"),
    ],
)
def test_bad_input_is_refused(runs, tmp_path, capsys, monkeypatch, spoil, flags, fragment):
    monkeypatch.chdir(tmp_path)
    spoil(RunFolder(make_run(tmp_path, settings(), [random_weights(GAME.spec)])))
    assert_refused(capsys, report(tmp_path, runs[1], *flags.split()), fragment)


def grouped(**by_name):
    found = groups.of([Entry(name, run, []) for name, run in by_name.items()], GAME)
    return {group.name: [entry.name for entry in group.entries] for group in found}


def test_matches_and_logs_do_not_part_runs_but_lengths_and_later_flags_do():
    watched = RunConfig(GAME.spec, seed=1, snapshots=3, evaluation=EvaluationConfig(every=1))
    later = Leg(2, iterations=9, flags={"l2": 0.5})
    assert grouped(
        a=settings(),
        b=settings(run=watched),
        c=settings(length=(Leg(minutes=5.0),)),
        d=settings(length=(Leg(iterations=2), later)),
    ) == {
        "iterations=2": ["a", "b"],
        "minutes=5": ["c"],
        "iterations=2 then=l2=0.5 iterations=9": ["d"],
    }


def test_learners_are_named_without_the_settings_that_only_one_has():
    table = settings(learner_name="td", learner=TDConfig(parallel_games=128, learning_rate=3e-3))
    assert [*grouped(a=settings(), b=table)] == ["learner=alphazero", "learner=td"]


def test_the_stage_that_the_devices_speed_chose_is_no_setting():
    slow = settings(length=(Leg(minutes=9.0),), course=Course(0))
    fast = settings(1, length=slow.length, course=Course(1))
    fast = fast._replace(learner=stages.entered(GAME, slow.learner, 1, ()))
    assert grouped(a=slow, b=fast) == {"alphazero": ["a", "b"]}


def test_a_users_modules_and_code_are_told_apart():
    def with_module(seed, output):
        return settings(seed, own={"module": {"name": "Net", "shapes": {}, "outputs": [output]}})

    found = grouped(a=with_module(0, 1.0), b=with_module(1, 1.000001), c=with_module(2, 0.5))
    assert found == {"module=Net": ["a", "b"], "module=Net#2": ["c"]}
    runs = {f"{name}-seed{seed}": settings(seed) for name in ("v1", "v2") for seed in (1, 2)}
    assert grouped(**runs) == {f"folder={x}": [f"{x}-seed1", f"{x}-seed2"] for x in ("v1", "v2")}


def curve(*points, group=""):
    return [Point("", group, 0, 0, x, 0, 0, elo, elo - 5, elo + 5) for x, elo in points]


def test_a_band_spans_the_seeds_where_all_have_been():
    short, long = curve((1, 0), (3, 100)), curve((1, 0), (2, 150), (5, 450))
    expected = [[1, 2, 3], [0, 100, 175], [-5 / 2**0.5, 50, 100], [5 / 2**0.5, 150, 250]]
    np.testing.assert_allclose(band([short, long], "seconds"), expected)
    np.testing.assert_allclose(band([short], "seconds").low, [-5, 95])


def test_the_table_also_ranks_at_equal_time_where_the_runs_overlap():
    slow, quick = curve((1, 0), (5, 200), group="slow"), curve((1, 0), (3, 150), group="quick")
    _, at_the_end, at_equal_time = str(Comparison("", "", [[slow], [quick]])).split("\n\n")
    assert at_the_end.index("slow") < at_the_end.index("quick")
    assert [line.split() for line in at_equal_time.splitlines()[1:]] == [
        ["+150", "+145", "to", "+155", "quick"],
        ["+100", "+95", "to", "+105", "slow"],
    ]
    assert "after 3.0 seconds" in at_equal_time
    assert "after" not in str(Comparison("", "", [[slow[1:]], [quick]]))
