import ctypes
import json
import os
import shlex
import sys
from pathlib import Path
from unittest import mock

import pytest

import games
from boardrl_jax import arena
from boardrl_jax.agents import specs
from boardrl_jax.agents.agent import Forfeit
from boardrl_jax.agents.outside import clients, family
from boardrl_jax.apps import cli
from boardrl_jax.search.thinking import Limit
from games import records
from games.records import Record

GAME = "gomoku:size=5"


def faulty(protocol, fault, folder, options):
    script = Path(__file__).with_name("faulty_engine.py")
    command = [sys.executable, str(script), protocol, fault, str(folder / "has failed")]
    return f"{protocol}:{shlex.join(command)}:{options}"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("hang", "did not answer in time"),
        ("flood", "did not answer in time"),
        ("crash", "crashed, saying 'out of cheese'"),
        ("illegal", "played an illegal move: 99,0 is off the board"),
    ],
)
def test_a_fault_loses_one_game_and_the_match_goes_on(tmp_path, fault, cause):
    engine = faulty("gomocup", fault, tmp_path, "seconds=0.5")
    result = arena.match(GAME, "random", engine, games=4, save=tmp_path / "games.jsonl")
    assert [(f.game, f.agent, f.cause) for f in result.faults] == [(1, 1, cause)]
    assert result.games == 4 and result.by_seat[0][0] >= 1
    assert records.read(tmp_path / "games.jsonl").note.endswith(f"lost: it {cause}")
    assert records.read(tmp_path / "games.jsonl", 4).is_over


def test_a_late_move_within_the_grace_is_counted_and_reported(tmp_path, capsys):
    engine = faulty("gomocup", "late", tmp_path, "seconds=0.3,grace=30")
    assert cli.main(["arena", "--game", GAME, engine, "random", "--games", "4", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["overruns"][0] >= 1 and not json.loads(out)["faults"]
    assert "went over its time" in err


@pytest.mark.parametrize(
    ("fault", "cause"), [("illegal", "first turn"), ("refuse", "'err no'"), ("crash", "crashed")]
)
def test_a_uhp_engine_starts_afresh_after_a_fault(tmp_path, fault, cause):
    record = Record(games.make("hive"))
    client = specs.build(
        record.game, faulty("uhp", fault, tmp_path, "depth=1,seconds=30"), in_arena=True
    )
    client.begin(record)
    with pytest.raises(Forfeit, match=cause):
        client.think(record.state, Limit())
    client.close(patience=0)
    client.begin(record)
    assert record.game.format_move(record.state, client.think(record.state, Limit()).move) == "wS1"
    client.close()


def test_a_command_may_end_in_options_of_its_own():
    command = [sys.executable, "--agent", "C:/a b.npz:sims=5"]
    for options, seconds in (("", 1), (":seconds=0.5, grace=2", 0.5)):
        spec = f"gomocup:{shlex.quote(sys.executable)} --agent 'C:/a b.npz':sims=5{options}"
        client = specs.build(games.make(GAME), spec, in_arena=True)
        assert (client.command, client.seconds) == (command, seconds)


@pytest.mark.parametrize(
    ("protocol", "game", "options", "backend"),
    [
        ("uhp", "hive:expansions=MLP,max_plies=12", "depth=1,seconds=30", "numpy"),
        ("gomocup", "gomoku:rows=6,cols=7,exact=true", "seconds=0.05,grace=30", "cpu"),
        ("gomocup", "gomoku:size=6", "nodes=3", "numpy"),
    ],
)
def test_our_engines_finish_their_games_through_the_arena(protocol, game, options, backend):
    command = f"{protocol}:{shlex.quote(sys.executable)} -m boardrl_jax engine {protocol}"
    engines = (f"{command} --search.backend={x}:{options}" for x in (backend, "numpy"))
    result = arena.match(game, *engines, games=2, opening_plies=1)
    assert (result.games, result.faults) == (2, ())


@pytest.mark.parametrize("fault", ["deaf", "deaf and mute"])
def test_an_engine_that_drops_commands_just_after_its_move_is_waited_for(tmp_path, fault):
    engine = faulty("gomocup", fault, tmp_path, "seconds=5")
    result = arena.match(GAME, engine, "random", games=2)
    assert (result.games, result.faults) == (2, ())


def test_games_at_once_have_an_engine_each_and_come_out_the_same(tmp_path):
    engine, results = faulty("gomocup", "none", tmp_path, "nodes=77"), []
    for count in (1, 3):
        file = tmp_path / f"{count}.jsonl"
        results.append(arena.match(GAME, engine, "random", games=6, concurrency=count, save=file))
    assert results[0] == results[1] and not results[0].faults
    assert (tmp_path / "1.jsonl").read_text() == (tmp_path / "3.jsonl").read_text()
    told = [line.split() for line in (tmp_path / "told").read_text().splitlines()]
    assert len({pid for pid, *words in told if words == ["max_node", "77"]}) == 1 + 3


def test_a_test_that_is_decided_ends_the_engines_games(tmp_path):
    engine = faulty("gomocup", "none", tmp_path, "nodes=1")
    result = arena.match(GAME, engine, "random", games=1000, concurrency=2, sprt=(-900, -300))
    assert result.games < 20 and result.sprt.verdict == "upper" and not result.faults


def test_on_windows_quotes_group_words_and_backslashes_stay():
    text = r'"C:\Program Files\e.exe" --book="my book.txt" C:\Ann' "'s\\#1"
    expected = [r"C:\Program Files\e.exe", "--book=my book.txt", r"C:\Ann's\#1"]
    assert clients._words(text, on_windows=True) == expected


def test_on_windows_an_engine_is_put_in_a_job_that_is_ended_once(monkeypatch):
    system = mock.Mock(**{"CreateJobObjectW.return_value": 11, "OpenProcess.return_value": 22})
    calls = []
    system.AssignProcessToJobObject = lambda *handles: calls.append([x.value for x in handles])
    system.TerminateJobObject = lambda job, _: calls.append([job.value])
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: system, raising=False)
    monkeypatch.delattr(os, "killpg", raising=False)
    kill = family.killer(1234)
    assert calls == [[11, 22]] and system.OpenProcess.call_args.args[-1] == 1234
    kill(), kill()
    assert calls == [[11, 22], [11]]
