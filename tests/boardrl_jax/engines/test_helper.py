"""The process that holds the compiled search, and what answers when it cannot."""

import re
import signal
import sys
import threading
import time

import pytest

import games
from boardrl_jax.agents.helper import pool
from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import MB, Resources
from boardrl_jax.apps import cli
from boardrl_jax.apps.engines.gomocup import GomocupEngine
from boardrl_jax.search.single.searcher import GraphSearcher
from boardrl_jax.search.thinking import Limit
from tests.support import after, assert_refused, cells, start_python

GAME, SMALL = games.make("gomoku:size=6,k=4"), games.make("tictactoe")
THREE = after(GAME, cells(GAME, "b3 a1 c3 f6 d3 a3"))


def helper_of(agent):
    return agent.host_search.searcher.compiled()[0]


@pytest.fixture(scope="module")
def helpers():
    with Helpers(Resources(cores=2, memory=800), most=2) as started:
        yield started


def test_numpy_answers_at_once_and_the_helper_takes_over_a_search(helpers):
    agent = helpers.agent(GAME, None)
    assert agent.think(THREE, Limit(sims=20)).spelt_line(GAME, THREE)[0] == "e3"
    assert not helper_of(agent).is_ready.is_set()

    began = []

    def endless(state, sims, limit):
        began.append(GraphSearcher.think(in_numpy, state, 1, limit))
        assert limit.rival.wait(280)
        return began[0]

    in_numpy = agent.host_search.searcher.in_numpy
    in_numpy.think = endless
    found = agent.think(after(GAME, [0, 35]), Limit(sims=200))
    assert len(began) == 1 and found.simulations == 200 and len(found.line) > 2


def test_the_same_weights_share_a_helper_which_reports_and_stops(helpers):
    agent, reports, stop = helpers.agent(GAME, "reference"), [], threading.Event()
    assert helper_of(agent).is_ready.wait(280)

    def report(thought):
        reports.append(thought)
        stop.set()

    found = agent.think(after(GAME, [0]), Limit(100_000, cancelled=stop, report=report))
    assert 0 < reports[0].simulations <= found.simulations < 100_000
    # What it said too late must not be taken for the next answer.
    assert agent.think(THREE, Limit(sims=20)).spelt_line(GAME, THREE)[0] == "e3"


def test_other_weights_share_it_too(helpers):
    first = helpers.agent(GAME, None)
    second = helpers.agent(SMALL, None)
    assert helper_of(first) is helper_of(second) and helper_of(first).is_ready.wait(280)
    first.host_search.searcher.in_numpy = second.host_search.searcher.in_numpy = None
    assert second.think(after(SMALL, [0, 4, 1]), Limit(sims=50)).move == 2
    assert first.think(THREE, Limit(sims=20)).spelt_line(GAME, THREE)[0] == "e3"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGSTOP")
def test_numpy_stands_in_for_a_helper_that_hangs_and_one_that_dies_is_replaced(helpers):
    agent = helpers.agent(GAME, None)
    dying = helper_of(agent)
    assert dying.is_ready.wait(280)
    dying._process._process.send_signal(signal.SIGSTOP)
    assert agent.think(THREE, Limit().within(0.1)).spelt_line(GAME, THREE)[0] == "e3"
    dying._process._process.kill()
    with pytest.warns(UserWarning, match="crashed.*starts again"):
        for move in (1, 2):
            assert agent.think(after(GAME, [move]), Limit(sims=9)).simulations == 9
    assert helper_of(agent) is not dying and helper_of(agent).is_ready.wait(280)
    agent.host_search.searcher.in_numpy = None
    assert agent.think(after(GAME, [3]), Limit(sims=40)).simulations == 40


@pytest.fixture
def running(monkeypatch):
    """Stand-ins for the helpers that are alive, none of which is ever ready."""
    alive = []

    class Spy:
        def __init__(self, *_):
            assert not alive
            alive.append(self)
            self.is_ready, self.failure, self.last_search = threading.Event(), "", 0
            self.games, self.close = [], alive.clear

        def compile(self, game, _):
            self.games.append(game)
            return len(self.games) - 1

        def await_start(self):
            pass

    monkeypatch.setattr(pool, "Helper", Spy)
    return alive


def test_an_engine_tells_of_each_death_and_gives_up_after_three_in_a_row(running):
    engine = GomocupEngine(resources=Resources())
    engine.reply("START 15"), engine.reply("INFO max_node 2")
    for move, sequel in enumerate(["starts again", "starts again", "takes its place"]):
        running[0].failure = "crashed"
        news, *_ = engine.reply(f"TURN 0,{7 * move}")
        assert re.fullmatch(f"MESSAGE the compiled search crashed.*{sequel}.", news)
    assert not running and "compiled" not in str(engine.reply("TURN 14,0"))


def test_an_engine_tells_when_a_managers_limit_costs_it_the_accelerator(running):
    engine = GomocupEngine(resources=Resources("accelerator"))
    for line in ("START 15", "INFO max_node 2", f"INFO max_memory {350 * MB}"):
        engine.reply(line)
    assert "does not fit in 286 MB" in engine.reply("BEGIN")[0] and not running


@pytest.mark.parametrize(
    ("flags", "cause"), [([], "no GPU or TPU"), (["--search.memory=100"], "not fit in 100 MB")]
)
def test_an_accelerator_that_cannot_be_had_is_refused(flags, cause, capsys, monkeypatch):
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")
    code = cli.main(["engine", "gomocup", "--search.backend=accelerator", *flags])
    assert_refused(capsys, code, "--search.backend accelerator", cause)


def test_only_weights_that_search_get_one_and_a_full_one_is_replaced(running):
    with Helpers(Resources(), most=2) as helpers:
        for spec in ("minimax", "perfect", "reference:sims=0"):
            helpers.agent(games.make("tictactoe"), spec)
        Helpers(Resources("numpy")).agent(GAME, None)
        assert not running
        for size, held in ((9, [9]), (10, [9, 10]), (9, [9, 10]), (11, [11])):
            agent = helpers.agent(games.make(f"gomoku:size={size}"), None)
            assert [game.rows for game in running[0].games] == held
    agent.think(agent.game.init(), Limit(sims=1))
    assert not running

    engine = GomocupEngine(resources=Resources())
    engine.reply("START 15")
    assert len(running) == 1
    engine.reply(f"INFO max_memory {350 * MB}")
    assert not running
    engine.reply(f"INFO max_memory {1000 * MB}"), engine.reply("INFO rule 1")
    assert [game.spec for game in running[0].games] == ["gomoku:size=15,k=5,exact=true"]


@pytest.mark.parametrize("megabytes", [1, 250, 715, 750, 1000, 100_000])
def test_the_shares_of_the_memory_stay_within_it(megabytes):
    allowed = Resources(memory=megabytes)
    in_helper = (700 * MB + allowed.tree_bytes) * allowed.has_helper
    assert in_helper + allowed.numpy_tree_bytes <= max(megabytes, 2) * MB
    assert allowed.has_helper == (megabytes > 720)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT to send")
def test_an_interrupted_hive_engine_answers_with_what_it_has():
    engine = start_python("-m", "boardrl_jax", "engine", "uhp")
    engine.stdin.write(
        "options set ReportIntermediateBestMoves True\nnewgame\nplay wG1\nbestmove time 01:00:00\n"
    )
    engine.stdin.flush()
    assert any(re.match(r"b[^;]+;\d+;-?[01]\.\d{3}", line) for line in engine.stdout)
    engine.send_signal(signal.SIGINT)
    lines = list(iter(engine.stdout.readline, "ok\n"))
    assert lines[-2].startswith(lines[-1].strip() + ";")
    engine.send_signal(signal.SIGINT)
    time.sleep(0.1)
    out, err = engine.communicate("lastsearch\nexit\n", timeout=60)
    assert re.match(r"simulations [1-9]\d*;b", out) and not err and engine.returncode == 0
