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
from boardrl_jax.apps.engines.gomocup import GomocupEngine
from boardrl_jax.search.fallback import puct
from boardrl_jax.search.thinking import Limit
from tests.support import after, cells, start_python

GAME = games.make("gomoku:size=6,k=4")
THREE = after(GAME, cells(GAME, "b3 a1 c3 f6 d3 a3"))


def helper_of(agent):
    return agent.host_search.searcher.helper


@pytest.fixture(scope="module")
def helpers():
    with Helpers(Resources(cores=2, memory=800)) as started:
        yield started


def test_numpy_answers_at_once_and_the_helper_takes_over_a_search(helpers):
    agent = helpers.agent(GAME, None)
    assert agent.think(THREE, Limit(sims=20)).spelt_line(GAME, THREE)[0] == "e3"
    assert not helper_of(agent).is_ready.is_set()

    began = []

    def endless(state, sims, limit):
        began.append(puct.Searcher.think(in_numpy, state, 1, limit))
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


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGSTOP")
def test_numpy_stands_in_for_a_helper_that_hangs_or_dies(helpers):
    agent = helpers.agent(GAME, None)
    assert helper_of(agent).is_ready.wait(280)
    process = helper_of(agent)._process._process
    process.send_signal(signal.SIGSTOP)
    assert agent.think(THREE, Limit().within(0.1)).spelt_line(GAME, THREE)[0] == "e3"
    process.kill()
    with pytest.warns(UserWarning, match="crashed.*NumPy takes its place"):
        assert agent.think(after(GAME, [1]), Limit(sims=9)).simulations == 9
    assert agent.think(after(GAME, [2]), Limit(sims=9)).simulations == 9


def test_only_weights_that_search_get_one_and_the_oldest_goes(monkeypatch):
    running = []

    class Spy:
        def __init__(self, game, *_):
            running.append(game.spec)
            self.is_ready = threading.Event()
            self.close = lambda: running.remove(game.spec)

    monkeypatch.setattr(pool, "Helper", Spy)
    with Helpers(Resources(), most=2) as helpers:
        for spec in ("minimax", "perfect", "reference:sims=0"):
            helpers.agent(games.make("tictactoe"), spec)
        Helpers(Resources("numpy")).agent(GAME, None)
        assert not running
        for size in (9, 10, 9, 11):
            helpers.agent(games.make(f"gomoku:size={size}"), None)
        assert [games.make(spec).rows for spec in running] == [9, 11]
    assert not running

    engine = GomocupEngine(resources=Resources())
    engine.reply("START 15")
    assert len(running) == 1
    engine.reply(f"INFO max_memory {350 * MB}")
    assert not running
    engine.reply(f"INFO max_memory {1000 * MB}"), engine.reply("INFO rule 1")
    assert running == ["gomoku:size=15,k=5,exact=true"]


@pytest.mark.parametrize("megabytes", [1, 250, 715, 750, 1000, 100_000])
def test_the_shares_of_the_memory_stay_within_it(megabytes):
    allowed = Resources(memory=megabytes)
    in_helper = (700 * MB + allowed.tree_bytes) * allowed.has_helper
    assert in_helper + allowed.numpy_simulations * 2**14 <= max(megabytes, 2) * MB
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
