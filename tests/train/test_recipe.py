"""Settings that follow the budget, and a call that keeps its time. The clock here is made up."""

import json
import shutil
import types

import numpy as np
import pytest

import games
import train
from boardrl_jax.arena import batched
from boardrl_jax.core.settings import flag
from boardrl_jax.formats import reference, weights
from boardrl_jax.learners.alphazero import AlphaZeroConfig
from boardrl_jax.runs import loop, session, steering, timetable, training
from boardrl_jax.runs.planning import presets, repeats
from boardrl_jax.runs.planning.budget import compute, course, stages
from boardrl_jax.runs.planning.plan import find_defaults, make_plan
from boardrl_jax.runs.run import Run
from boardrl_jax.runs.storage import checkpoints
from boardrl_jax.runs.storage.config_file import RunSettings
from boardrl_jax.search.config import SearchConfig
from tests.support import assert_same, metrics_rows, random_positions, stack
from train import alphazero

GOMOKU = "gomoku:size=15"
SMALL = {
    "game": "tictactoe",
    "parallel_games": 8,
    "plies": 4,
    "batch_size": 16,
    "updates": 2,
    "search": {"simulations": 4},
    "tree": False,
    "snapshots": 20,
    "evaluation": {"every": 2, "opponent": "random", "games": 8},
}


def set_clock(patch, move_seconds=0.0):
    """One core, on which an iteration takes 30 seconds. Gives the time, and that of matches."""
    clock = types.SimpleNamespace(now=0.0, in_matches=0.0)
    clock.monotonic = lambda: clock.now
    for module in (training, loop, timetable, steering):
        patch.setattr(module, "time", clock)
    patch.setattr(compute, "cores", lambda: 1.0)
    patch.setattr("boardrl_jax.core.compilation_cache.seconds_compiling", lambda: 0.0)
    iterate, play = Run.iterate, batched.play

    def slow_iteration(run):
        clock.now += 30
        return iterate(run)

    def slow_match(*arguments):
        def report(finished):
            clock.now += move_seconds
            clock.in_matches += move_seconds
            arguments[-1](finished)

        return play(*arguments[:-1], report)

    patch.setattr(Run, "iterate", slow_iteration)
    patch.setattr(batched, "play", slow_match)
    return clock


@pytest.fixture
def planned(tmp_path, monkeypatch):
    def plan(cores=2.0, **given):
        monkeypatch.setattr(compute, "cores", lambda: cores)
        given = {"game": GOMOKU, "out": tmp_path} | given
        return make_plan(find_defaults(presets.trainer("alphazero"), given), given)

    return plan


def test_more_minutes_or_a_faster_device_plan_a_larger_run(planned):
    short, long, fast = planned(minutes=3), planned(minutes=240), planned(cores=160.0, minutes=3)
    assert (short.course.stage, short.learner.network.channels) == (0, 32)
    assert long.learner.network.channels > 32
    assert long.learner.buffer_size > short.learner.buffer_size
    assert fast.learner.search.simulations > short.learner.search.simulations
    game = games.make(GOMOKU)
    assert [stages.last_for(game, x) for x in (7, 8, 31, 32, 128, 480)] == [0, 1, 1, 2, 3, 3]
    assert [course.enters(game, 3, 127.9, course.Budget(x, 2.0)) for x in (0.3, 2)] == [False, True]


def sizes_by_stage(plan, last):
    configs = [plan.learner]
    for stage in range(plan.course.stage + 1, last + 1):
        configs.append(stages.entered(plan.game, configs[-1], stage, plan.course.given))
    return [(x.network.channels, x.network.blocks) for x in configs]


def test_a_long_run_has_its_last_network_from_the_start_and_a_short_one_grows(planned):
    short, long = planned(minutes=5), planned(minutes=100)
    assert sizes_by_stage(short, 1) == [(32, 2), (48, 3)]
    assert sizes_by_stage(long, 3) == [(80, 5)] * 3
    assert long.learner.search == short.learner.search
    assert long.learner.learning_rate < 4e-3 < short.learner.learning_rate
    assert planned(minutes=100, learning_rate=0.01).learner.learning_rate == 0.01


def test_a_trained_network_grows_a_stage_behind(planned):
    assert sizes_by_stage(planned(minutes=5), 3)[1:] == [(48, 3), (48, 3), (64, 4)]
    shipped = reference.load("reference", GOMOKU).network.config
    assert planned(init="reference", minutes=100).learner.network == shipped
    assert planned(init="reference", minutes=1100).learner.network.channels == 96


def test_a_long_hive_run_takes_up_the_smaller_types_if_its_network_can_play_them(planned):
    def share(spec, **given):
        plan = planned(cores=1000.0, game=spec, minutes=10, **given)
        return plan.learner.smaller_variants

    assert share("hive:expansions=MLP") > 0 == share("hive")
    assert share("hive:expansions=MLP", **{"network.kind": "resnet"}) == 0
    assert planned(game="hive:expansions=MLP", minutes=10).learner.smaller_variants == 0


def test_only_a_long_run_scatters_its_even_openings(planned):
    assert planned(cores=1000.0, minutes=10).learner.scattered_openings > 0
    assert planned(minutes=10).learner.scattered_openings == 0
    assert planned(cores=1000.0, game="gomoku", minutes=10).learner.scattered_openings == 0


def test_with_iterations_nothing_follows_the_clock(planned):
    plan = planned(cores=500.0, minutes=240, iterations=10)
    assert plan.budget is None and plan.learner == planned(minutes=1).learner


@pytest.mark.parametrize("spec", ["tictactoe", GOMOKU, "halma", "hive", "tests.nim:Nim"])
def test_every_stage_is_sound_and_keeps_replay_bounded(spec):
    game = games.make(spec)
    config = first = presets.trainer("alphazero").presets["default"](game).learner
    for stage in range(1, stages.LAST + 1):
        config = stages.entered(game, config, stage, given=())
    wider = 72 if first.network.kind == "board" else 144
    assert config.network.channels == first.network.channels + wider
    assert config.batch_size * config.updates == first.batch_size * first.updates
    assert config.buffer_size * sum(x.nbytes for x in games.arrays.leaves(game.init())) < 2**30


def test_a_flag_holds_even_at_its_default_value(tmp_path, monkeypatch):
    plans = []
    monkeypatch.setattr(compute, "cores", lambda: 1000.0)
    monkeypatch.setattr("boardrl_jax.runs.session.prepare", plans.append)
    monkeypatch.setattr("boardrl_jax.runs.session.run", lambda *_: (None, 0))
    flags = f"--game {GOMOKU} --minutes 60 --network.channels 32 --search.simulations 8"
    assert alphazero.main([*flags.split(), "--out", str(tmp_path)]) == 0
    config = plans[0].learner
    assert (config.network.channels, config.network.blocks) == (32, 2)
    assert (config.search.simulations, config.search.considered) == (8, 4)
    assert config.buffer_size > 32_768


@pytest.mark.parametrize(
    "given",
    [{"search.algorithm": "puct"}, {"search.simulations": 17}, {"search.noise_fraction": 0.25}],
)
def test_a_search_that_needs_a_tree_gets_one_unless_the_user_declined_it(planned, given):
    assert planned(iterations=1, **given).learner.tree and not planned(iterations=1).learner.tree
    for declined in {"tree": False}, {"no_tree": True}:
        with pytest.raises(games.InputError, match=f"--no-tree.*{flag(*given)}"):
            session.prepare(planned(iterations=1, **given, **declined))


def test_no_tree_holds_in_later_calls_and_a_stored_run_keeps_the_tree_that_it_had(planned):
    def store(plan):
        plan.folder.write_settings(
            RunSettings("alphazero", plan.run, plan.learner, {}, plan.course)
        )

    store(planned(iterations=1, tree=False))
    puct = planned(iterations=1, **{"search.algorithm": "puct"})
    with pytest.raises(games.InputError, match="--no-tree"):
        session.prepare(puct)
    store(puct)  # Such a run had a tree, whatever its config.json said.
    assert not puct.learner.tree and planned(iterations=1).learner.tree


@pytest.mark.parametrize("given", [(), ("tree",)])
def test_a_stage_turns_the_tree_on_for_its_long_search_unless_the_user_declined_it(given):
    game = games.make("tictactoe")
    config = AlphaZeroConfig(search=SearchConfig(simulations=32, considered=9), tree=False)
    later = stages.entered(game, config, 2, given)
    assert (later.tree, later.search.simulations) == ((False, 32) if given else (True, 64))


def test_a_users_network_keeps_the_rest_of_the_recipe(planned):
    own = {"game": "tictactoe", "network": "tests.own_modules:make"}
    plan, usual = planned(cores=100.0, minutes=60, **own), planned(minutes=1, **own)
    assert plan.learner.network == usual.learner.network
    assert plan.learner.buffer_size > 32_768 and plan.learner.averaging > 0.99


def test_a_long_run_from_trained_weights_learns_at_a_higher_rate_than_a_short_one(planned):
    short, long, longest = (
        planned(init="reference", minutes=minutes).learner.learning_rate
        for minutes in (3, 120, 240)
    )
    assert 2 * short < long <= longest < planned(minutes=3).learner.learning_rate / 2


def test_init_starts_gently_and_a_larger_network_knows_what_the_weights_knew(planned):
    plan = planned(init="reference", iterations=12, **{"network.channels": 80})
    usual, shipped = planned(iterations=12).learner, reference.load("reference", GOMOKU)
    assert plan.learner.learning_rate < usual.learning_rate / 5 and plan.learner.schedule.warmup
    assert plan.start["stem/w"].shape[1] == 80
    huge = planned(init="reference", iterations=1, **{"network.channels": 128, "network.blocks": 8})
    assert huge.learner.learning_rate == plan.learner.learning_rate
    assert huge.course.head_start == plan.course.head_start == 64
    larger = type(shipped.network)(shipped.game, plan.learner.network)
    states = stack(random_positions(shipped.game, 9)[-2:])
    logits, _ = shipped.network.predict(shipped.params, states)
    np.testing.assert_allclose(larger.predict(plan.start, states)[0], logits, atol=1e-3)


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """Ten minutes, with a copy of the folder as a kill would leave it once the run has grown."""
    home = tmp_path_factory.mktemp("grown")

    def keep_a_copy(row):
        if row["iteration"] == 8:
            shutil.copytree(home / "run", home / "killed")

    with pytest.MonkeyPatch.context() as patch:
        clock = set_clock(patch)
        train.run("alphazero", out=home / "run", minutes=10, callbacks=keep_a_copy, **SMALL)
    assert 570 <= clock.now <= 600
    return home


def test_a_run_grows_and_cools_off(grown):
    rates = [row["learning_rate"] for row in metrics_rows(grown / "run")]
    assert rates[8] > 0.99 * rates[0] and rates[-1] < 0.2 * rates[0]
    assert rates == sorted(rates, reverse=True)
    sizes = [weights.read(x).network.channels for x in sorted(grown.glob("run/snapshots/*"))]
    assert (sizes[0], sizes[-1]) == (32, 48)
    assert json.loads((grown / "run" / "config.json").read_text())["course"]["stage"] == 1


def test_a_repeat_begins_at_the_first_stage_and_takes_as_long(grown, tmp_path, monkeypatch):
    set_clock(monkeypatch)
    train.run("alphazero", config=grown / "run", out=tmp_path, callbacks=lambda row: True)
    assert metrics_rows(tmp_path) == metrics_rows(grown / "run")[:1]
    stored = json.loads((tmp_path / "config.json").read_text())
    assert (stored["course"]["stage"], stored["settings"]["network"]["channels"]) == (0, 32)
    assert stored["length"] == [{"minutes": 10, "minutes_left": 9.5}]


def test_a_killed_repeat_goes_on_for_the_minutes_that_are_left(grown):
    given = {"config": grown / "run", "out": grown / "killed"}
    usual = find_defaults(presets.trainer("alphazero"), given)
    (call,) = repeats.calls(usual.original, usual.folder, usual.resumed, given)
    assert call["minutes"] == 6


def test_a_kill_as_it_grows_changes_nothing(grown):
    """Until the next checkpoint, the run has no decision to make."""
    folder = grown / "killed"
    assert checkpoints.latest_notes(folder / "checkpoints")["stage"] == 0
    resumed = train.run("alphazero", out=folder, iterations=9, evaluation={"every": 0})
    assert resumed.metrics[-1]["loss"] == metrics_rows(grown / "run")[8]["loss"]
    stored = weights.load(grown / "run" / "snapshots" / "0000009.npz")
    assert_same(weights.load(folder).params, stored.params)


def test_a_short_call_after_a_long_one_stays_cool_and_iterations_warm_up(
    grown, tmp_path, monkeypatch
):
    folder, before = shutil.copytree(grown / "run", tmp_path / "run"), metrics_rows(grown / "run")
    set_clock(monkeypatch)
    longer = train.run("alphazero", out=folder, minutes=1.6)
    peak = before[0]["learning_rate"]
    assert all(row["learning_rate"] < 0.4 * peak for row in longer.metrics[len(before) :])
    warm = train.run("alphazero", out=folder, iterations=longer.iterations + 2)
    assert warm.metrics[-1]["learning_rate"] > 0.9 * peak


@pytest.mark.parametrize("move_seconds", [0.5, 3.0, 20.0])
def test_matches_keep_to_a_tenth_of_the_time(tmp_path, monkeypatch, capsys, move_seconds):
    clock = set_clock(monkeypatch, move_seconds)
    monkeypatch.setattr("boardrl_jax.runs.reports.display._SECONDS_BETWEEN_LINES", 0)
    run = train.run("alphazero", out=tmp_path, minutes=6, checkpoint_seconds=999, **SMALL)
    assert 0 < clock.in_matches <= 36 + move_seconds
    assert 360 - 36 <= clock.now <= 360 + 11 + move_seconds
    out = capsys.readouterr().out
    assert "playing against random: 0 of 8 games" in out
    assert (run.match is None) == (move_seconds == 20) == ("Strength: not known" in out)
