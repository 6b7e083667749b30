import gc
import signal
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boardrl_jax.apps import cli
from boardrl_jax.apps.engines import serving
from boardrl_jax.apps.engines.uhp import UhpEngine
from boardrl_jax.formats import weights
from tests.support import random_weights, run_python, start_python

OPENED = "Base;InProgress;White[2];wS1;bG1 -wS1"
# Black's queen lacks one neighbour, and an ant can fill it.
NEARLY_WON = (
    r"Base;InProgress;White[7];wG1;bG1 wG1-;wQ -wG1;bQ bG1-;wA1 -wQ;bG2 bQ-;wA2 \wQ;bG3 bQ/;"
    r"wA3 /wQ;bS1 bQ\;wA1 \bQ;bS2 bG2-"
)


def ask(engine, line):
    *lines, last = engine.reply(line)
    assert last == "ok"
    return "\n".join(lines)


@pytest.fixture
def engine():
    started = UhpEngine()
    assert ask(started, f"newgame {OPENED}") == OPENED
    return started


def test_a_conversation_through_pipes():
    typed = (
        "\ufeffNEWGAME\r\n\r\nplay ws1\nbestmove time 00:00:00\n"
        + "x" * 3_000_000
        + "\nexit\ninfo\n"
    )
    out, err = run_python("-m", "boardrl_jax", "engine", "uhp", typed=typed)
    info, new, played, best, long, rest = out.split("ok\n")
    assert info.startswith("id boardrl ") and info.endswith("\nMosquito;Ladybug;Pillbug\n")
    assert (new, played) == ("Base;NotStarted;White[1]\n", "Base;InProgress;Black[1];wS1\n")
    assert best.startswith("b") and long.startswith("err ") and not rest and not err


def test_exit_does_not_wait_for_a_search():
    engine = start_python("-m", "boardrl_jax", "engine", "uhp", "--search.backend=numpy")
    try:
        engine.stdin.write("options set ReportIntermediateBestMoves True\n")
        engine.stdin.write("newgame\nplay wG1\nbestmove time 01:00:00\n")
        engine.stdin.flush()
        assert any(line.startswith("b") for line in engine.stdout)
        assert engine.communicate("exit\n", timeout=60)[0].endswith("ok\n")
    finally:
        engine.kill()


def test_nothing_is_left_of_a_game_type_once_another_is_played():
    engine, earlier = UhpEngine(), []
    gc.disable()  # As it is while an engine serves.
    try:
        for kind in ("Base", "Base+MLP") * 2:
            ask(engine, f"newgame {kind}"), ask(engine, "bestmove time 00:00:00")
            earlier.append(weakref.ref(engine._game.rules))
    finally:
        gc.enable()
    assert [rules() for rules in earlier[:2]] == [None, None]


def test_ctrl_c_is_the_engines_only_while_it_serves(monkeypatch):
    before, during = signal.getsignal(signal.SIGINT), []
    monkeypatch.setattr(serving, "serve", lambda _: during.append(signal.getsignal(signal.SIGINT)))
    assert cli.main(["engine", "uhp", "--agent", "random"]) == 0
    assert during[0] is not before and signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize("kind", ["", "+M", "+L", "+P", "+ML", "+MP", "+LP", "+MLP"])
def test_each_game_type(engine, kind):
    assert ask(engine, f"newgame Base{kind}") == f"Base{kind};NotStarted;White[1]"
    moves = ask(engine, "validmoves").split(";")
    assert len(moves) == 4 + len(kind[1:]) and ask(engine, "bestmove depth 1") in moves
    assert ask(engine, "perft 2").endswith(f"perft(2) = {6 * len(moves) ** 2}")


def test_spellings_are_kept_and_moves_taken_back(engine):
    assert ask(engine, "play  WQ   ws1/") == "Base;InProgress;Black[2];wS1;bG1 -wS1;wQ wS1/"
    assert ask(engine, "undo") == OPENED
    assert ask(engine, "undo 2") == "Base;NotStarted;White[1]"


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("play wQ -bG1", "invalidmove"),
        ("play wA2 wS1-", "invalidmove"),
        ("play nonsense", "invalidmove"),
        ("pass", "invalidmove"),
        ("play", "err"),
        ("undo 3", "err"),
        ("undo 0", "err"),
        ("undo x", "err"),
        ("bestmove", "err"),
        ("bestmove time 5", "err"),
        ("newgame Base+X", "err"),
        ("newgame Base;InProgress;White[2];wS1;bG1 wQ-", "err move 2"),
        ("options get Nothing", "err"),
        ("perft 9", "err"),
        ("dance", "err"),
    ],
)
def test_an_error_leaves_the_game_as_it_was(engine, line, start):
    assert ask(engine, line).startswith(start)
    assert ask(engine, "undo") == "Base;InProgress;Black[1];wS1"


def test_no_game_yet():
    for line in ("play wS1", "validmoves", "bestmove depth 1", "undo"):
        assert ask(UhpEngine(), line).startswith("err there is no game")


@pytest.mark.parametrize("is_trained", [False, True])
def test_a_win_is_taken_and_can_be_undone(tmp_path, is_trained):
    weights.save(random_weights("hive:expansions=MLP", "pieces"), tmp_path / "w.npz")
    engine = UhpEngine(str(tmp_path / "w.npz") if is_trained else None)
    ask(engine, f"newgame {NEARLY_WON}")
    won = ask(engine, f"play {ask(engine, 'bestmove time 00:01:00')}")
    assert won.startswith("Base;WhiteWins;Black[7];")
    for line in ("validmoves", "pass", "bestmove depth 1"):
        assert ask(engine, line).startswith("err the game is over")
    assert ask(engine, "undo") == NEARLY_WON


def test_there_is_no_cap_and_no_draw_by_repetition(engine):
    moves = "wG1;bG1 wG1-;wQ -wG1;bQ bG1-" + r";wQ \wG1;bQ bG1/;wQ -wG1;bQ bG1-" * 76
    state = ask(engine, f"newgame Base;Draw;White[1];{moves}")
    assert state == f"Base;InProgress;White[155];{moves}"


def test_a_draw_by_repetition_is_an_option(engine):
    moves = "wG1;bG1 wG1-;wQ -wG1;bQ bG1-" + r";wQ \wG1;bQ bG1/;wQ -wG1;bQ bG1-" * 2
    assert ask(engine, "options set DrawByRepetition True") == "DrawByRepetition;bool;True;False"
    for each in (engine, UhpEngine(repetition=True)):
        assert ask(each, f"newgame Base;InProgress;White[1];{moves}").startswith("Base;Draw;")
    assert ask(engine, "options set DrawByRepetition 2").startswith("err")


def test_options_are_listed_set_and_clamped(engine):
    assert "SimulationsPerDepth;int;100;100;1;100000" in ask(engine, "options").split("\n")
    changed = ask(engine, "options set maxsecondsatdepth 0")
    assert changed == ask(engine, "options get MaxSecondsAtDepth")
    assert changed == "MaxSecondsAtDepth;int;1;30;1;3600"


WORDS = ["newgame", "play", "undo", "options", "set", "get", "wQ", "Base;", "-wS1", "-1", "?"]


@given(st.lists(st.sampled_from(WORDS) | st.text(min_size=1, max_size=6), min_size=1, max_size=4))
def test_any_line_gets_an_answer(words):
    engine = UhpEngine()
    engine.reply("newgame")
    assert all("\n" not in line for line in engine.reply(" ".join(words).strip() or "?"))
