import functools
import re
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import games
from boardrl_jax import inference
from boardrl_jax.agents import Agent, defaults
from boardrl_jax.agents.outside.gomocup import read_cell
from boardrl_jax.apps import cli
from boardrl_jax.apps.engines import serving
from boardrl_jax.apps.engines.gomocup import GomocupEngine
from boardrl_jax.formats import weights
from boardrl_jax.search.thinking import Candidate, Thought
from tests.support import after, random_weights, run_python, start_python

GAME = games.make("gomoku:size=15")


def ask(engine, *lines):
    return "\n".join(
        reply for line in lines for reply in engine.reply(line) if "MESSAGE" not in reply
    )


def board(own, other):
    return ["BOARD", *(f"{c},1" for c in own.split()), *(f"{c},2" for c in other.split()), "DONE"]


@pytest.fixture(params=["best at hand", "weights"])
def engine(request, tmp_path):
    weights.save(random_weights("gomoku"), tmp_path / "w.npz")
    started = GomocupEngine(str(tmp_path / "w.npz") if request.param == "weights" else None)
    assert ask(started, "INFO timeout_turn 0", "RECTSTART 12,9") == "OK"
    return started


def test_a_conversation_through_pipes_loads_no_jax_and_says_nothing_stray():
    script = "import sys; sys.modules['jax'] = None; from boardrl_jax.apps import cli; cli.pbrain()"
    lines = ["about", "", "START 20", "INFO TIMEOUT_TURN 50", "INFO folder C:\\é", "BEGIN", "END"]
    out, err = run_python("-c", script, typed="\r\n".join([*lines, "ABOUT"]))
    assert (
        re.fullmatch(r'name="boardrl", version="[^"]+"\nOK\n(MESSAGE .*\n)*\d+,\d+\n', out)
        and not err
    )


@pytest.mark.parametrize("is_sent_along", [False, True])
def test_end_does_not_wait_for_a_search(is_sent_along):
    engine = start_python("-m", "boardrl_jax", "engine", "gomocup", "--search.backend=numpy")
    try:
        engine.stdin.write("START 20\nINFO timeout_turn 3000000\nBEGIN\n" + "END\n" * is_sent_along)
        engine.stdin.flush()
        if not is_sent_along:
            assert any(line.startswith("MESSAGE") for line in engine.stdout)
            engine.stdin.write("END\n")
            engine.stdin.flush()
        assert engine.wait(60) == 0  # Its input is still open.
        moves = re.findall(r"^\d+,\d+$", engine.stdout.read(), re.MULTILINE)
        assert len(moves) == is_sent_along and not engine.stderr.read()
    finally:
        engine.kill()


def test_with_no_time_at_all_it_wins_and_blocks(engine):
    assert ask(engine, *board("8,0 9,0 10,0 11,0", "0,1 0,2 0,3 0,4")) == "7,0"
    assert ask(engine, *board("5,5 7,7 9,2", "0,5 0,6 0,7 0,8")) == "0,4"


def test_as_fast_as_possible_still_looks_at_the_board():
    lines = ["INFO timeout_turn 0", "START 15", *board("0,0 14,14", "7,7 7,8 7,9")]
    assert ask(GomocupEngine(), *lines) in ("OK\n7,6", "OK\n7,10")


def test_the_rule_decides_whether_six_wins(engine):
    position = board("0,0 1,0 2,0 4,0 5,0", "0,5 0,6 0,7 0,8 9,3")
    assert ask(engine, *position) == "3,0"
    assert ask(engine, "INFO rule 1", *position) == "0,4"


def test_it_takes_no_forbidden_point_at_renju_and_no_blocked_five_for_a_win_at_caro(engine):
    fours = board("2,4 3,4 4,4 5,1 5,2 5,3", "1,4 5,0 11,8 9,8 7,8 0,8")
    assert ask(engine, "INFO rule 4", *fours) != "5,4"
    five = board("1,0 2,0 3,0 4,0", "0,0 6,0 9,5 9,6 9,7 9,8")
    assert ask(engine, "INFO rule 0", *five) == "5,0"
    assert ask(engine, "INFO rule 9", *five) == "9,4"


def test_yixin_boards_start_gives_both_sides():
    engine = GomocupEngine("random")
    assert ask(engine, "start 15 15") == ask(engine, "start 9 6") == "OK"
    assert "off the board" in ask(engine, "turn 8,6") and "ERROR" not in ask(engine, "turn 8,5")


def test_swap2_takes_the_better_side_and_offers_an_even_opening(monkeypatch):
    monkeypatch.setattr(np.random, "default_rng", functools.partial(np.random.default_rng, 0))
    engine = GomocupEngine()
    ask(engine, "START 15", "INFO timeout_turn 100000", "INFO max_node 60")

    def answer(stones):
        return ask(engine, "SWAP2BOARD", *stones.split(), "DONE")

    assert answer("7,7 0,0 7,8") == answer("7,7 0,0 7,8 14,0 8,7") == "SWAP"
    for stones in ("0,0 7,7 14,14", "0,0 7,7 14,14 7,8 0,14"):
        assert re.fullmatch(r"\d+,\d+", answer(stones))
    offered = [read_cell(GAME.grid, cell) for cell in answer("").split()]
    assert len(set(offered)) == 3
    assert abs(inference.load("reference", GAME).evaluate(after(GAME, offered))[1]) < 0.35


def test_a_search_is_reported_before_its_move():
    engine = GomocupEngine()
    ask(engine, "START 15", "INFO max_node 30", "INFO timeout_turn 100000")
    *_, message, move = engine.reply("TURN 7,7")
    told = re.fullmatch(r"MESSAGE depth (\d+) ev -?\d+ n 30 tm \d+ pv (.*)", message)
    assert told[2].split()[0] == move and len(told[2].split()) == int(told[1]) > 1


def test_a_small_memory_bounds_the_simulations():
    engine = GomocupEngine()
    ask(engine, "START 15", "INFO max_memory 68300000", "INFO timeout_turn 100000")
    *_, count = re.findall(r" n (\d+) ", "".join(engine.reply("TURN 7,7")))
    assert 400 < int(count) < 600  # One megabyte is left, in which 512 nodes fit.


def test_stones_come_and_go(engine):
    own = ask(engine, "TURN 11,8")
    assert "occupied" in ask(engine, f"TURN {own}")
    assert ask(engine, f"TAKEBACK {own}", f"PLAY {own}") == f"OK\n{own}"
    assert ask(engine, "RESTART") == "OK" and "no stone" in ask(engine, "TAKEBACK 11,8")


@pytest.mark.parametrize(
    ("lines", "answer"),
    [
        (["START 21"], "ERROR unsupported size"),
        (["START x"], "ERROR unsupported size"),
        (["RECTSTART 20"], "ERROR unsupported size"),
        (["INFO rule 2", "BEGIN"], "ERROR unsupported rule 2 (continuous games)"),
        (["INFO rule 12", "TURN 1,1"], "ERROR unsupported rule 12"),
        (["TURN 15,0"], "ERROR 15,0 is off the board"),
        (["TURN 1"], "ERROR '1' is not a cell"),
        (["BOARD", "1,1,3", "DONE"], "ERROR '1,1,3' is not"),
        (board("", "0,0 0,1 0,2 0,3 0,4"), "ERROR there is no move"),
        (["SWAP2BOARD", "7,7", "DONE"], "ERROR swap2 has 0, 3 or 5 stones, not 1"),
        (["DANCE"], "UNKNOWN"),
    ],
)
def test_a_refusal_is_one_line_and_play_goes_on(lines, answer):
    engine = GomocupEngine("random")
    assert ask(engine, "BEGIN").startswith("ERROR there is no game")
    ask(engine, "START 15")
    assert (reply := ask(engine, *lines)).startswith(answer) and "\n" not in reply
    assert re.fullmatch(r"\d+,\d+", ask(engine, "INFO rule 0", "TURN 1,1"))


@pytest.mark.parametrize(
    ("settings", "seconds"),
    [
        ([], 1),
        (["timeout_turn 5000", "time_left 2147483647"], 5),
        (["timeout_turn 5000", "time_left 8000"], 0.4),
        (["timeout_turn 5000", "timeout_match 20000"], 1),
        (["time_left -5"], 0),
    ],
)
def test_the_deadline_keeps_within_both_clocks(monkeypatch, settings, seconds):
    limits = []

    class Spy(Agent):
        def think(self, state, limit, rng):
            limits.append(limit)
            return Thought([Candidate(0)])

    monkeypatch.setattr(defaults, "agent", lambda game, *_, **__: Spy(game))
    monkeypatch.setattr(time, "monotonic", lambda: 0)
    lines = [f"INFO {setting}" for setting in [*settings, "max_node 16000"]]
    ask(GomocupEngine(), "START 15", *lines, "BEGIN")
    assert 0.8 * seconds - 0.05 < limits[-1].deadline < seconds and limits[-1].sims == 16_000


WORDS = ["START", "TURN", "BOARD", "DONE", "INFO", "rule", "PLAY", "TAKEBACK", "5", "1,1", "1,1,1"]
LINES = st.lists(st.sampled_from(WORDS) | st.text(min_size=1, max_size=4), min_size=1, max_size=3)


@given(st.lists(LINES, max_size=8))
def test_any_line_gets_at_most_one_answer(lines):
    engine = GomocupEngine("random")
    for line in ["START 5", *(" ".join(words).strip() or "?" for words in lines)]:
        assert "\n" not in ask(engine, line)


def test_weights_come_from_the_environment_or_from_beside_the_program(tmp_path, monkeypatch):
    given = []
    monkeypatch.setattr(serving, "serve", lambda engine: given.append(engine._brain._spec))
    monkeypatch.setattr(sys, "argv", [str(tmp_path / "pbrain-mine.exe")])
    cli.pbrain()
    monkeypatch.setenv("BOARDRL_AGENT", "greedy")
    cli.pbrain()
    weights.save(random_weights("gomoku"), tmp_path / "PBRAIN-MINE.NPZ")
    cli.pbrain()
    cli.main(["engine", "gomocup", "--agent", "random"])
    assert given == [None, "greedy", str(tmp_path / "PBRAIN-MINE.NPZ"), "random"]
