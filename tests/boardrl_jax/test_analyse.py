"""`boardrl analyse`."""

import csv
import json
import signal
from pathlib import Path

import pytest

from boardrl_jax.agents.review import many_games
from boardrl_jax.apps import cli
from boardrl_jax.apps.cli import move_rows
from games import records
from tests.support import FIXTURES, assert_refused

SLIPPED = ["a1", "a2", "b1", "b2", "c1"]  # The second move loses.
LATER = ["b2", "a1", "c3", "a2", "a3", "b1", "c1"]  # So does the fourth.


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("a.jsonl", SLIPPED, LATER)


def save(name, *lines, game="tictactoe", players=("Ann", "Ben")):
    saved = ({"game": game, "players": players, "moves": moves} for moves in lines)
    Path(name).write_text("".join(f"{json.dumps(each)}\n" for each in saved))


def run(command):
    return cli.main(["analyse", *command.split()])


def rows():
    with Path("a.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_shipped_weights_find_the_blunders(capsys):
    assert run("a.jsonl --csv a.csv --sims 32") == 0
    found = rows()
    assert list(found[0])[:7] == ["source", "ply", "move", "value", "best", "loss", "line"]
    assert [row["move"] for row in found] == SLIPPED + LATER
    marked = [(x["source"], x["ply"], x["player"], x["side"]) for x in found if x["mark"] == "??"]
    assert marked == [("a.jsonl, game 1", "2", "Ben", "O"), ("a.jsonl, game 2", "4", "Ben", "O")]
    assert found[1]["best"] == "b2" and float(found[2]["value"]) > 0.7 > float(found[3]["value"])
    assert all(x["line"].split(";")[0] == x["best"] for x in found) and ";" in found[0]["line"]
    *_, ann, ben = (line.split() for line in capsys.readouterr().out.splitlines())
    assert (ann[:3], ann[-1], ben[:3], ben[-1]) == (["Ann", "2", "7"], "0", ["Ben", "2", "5"], "2")


@pytest.mark.parametrize("judge", ["perfect", "minimax"])
def test_replay_says_the_same(judge, capsys):
    save("a.jsonl", LATER)
    assert run(f"a.jsonl --json --agent {judge}") == 0
    found = json.loads(capsys.readouterr().out)
    assert cli.main(["replay", "a.jsonl", "--json", "--agent", judge, "--seconds", "600"]) == 0
    replayed = json.loads(capsys.readouterr().out)
    assert found["players"] == replayed["accuracy"] and found["players"][1]["accuracy"] < 1
    marked = [row["ply"] for row in found["moves"] if row["mark"]]
    assert marked == [mistake["ply"] for mistake in replayed["mistakes"]]


def test_the_json_of_format_1_is_still_what_is_printed(capsys):
    save("a.jsonl", ["a1", "b1", "a2", "b2", "c3", "c1", "a3"], ["z9"])
    assert run("a.jsonl --json --agent perfect --sims 0") == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((FIXTURES / "analysis-1.json").read_text())


def test_a_folder_of_every_format_is_gone_through_and_what_is_bad_is_named(capsys):
    Path("empty.sgf").touch()
    save("b.jsonl", ["a1", "a1"], [], ["c3"])
    paths = [".", str(FIXTURES / "records"), str(FIXTURES / "games-1.jsonl")]
    assert cli.main(["analyse", *paths, "--csv", "a.csv", "--sims", "0"]) == 0
    readable = records.read_all(paths, on_error=lambda error: None)
    expected = [(x.source, x.game.spec, move) for x in readable for move in x.moves]
    assert [(row["source"], row["game"], row["move"]) for row in rows()] == expected
    assert len({spec.partition(":")[0] for _, spec, _ in expected}) == 4
    err = capsys.readouterr().err
    for place in ("b.jsonl, game 1: line 1, move 2", "game 2: it has no move", "empty.sgf: it is"):
        assert place in err


def test_games_that_the_weights_cannot_play_are_left_out(capsys):
    save("0.jsonl", ["wS1"], game="hive")
    assert run(f". --csv a.csv --agent {FIXTURES / 'tictactoe.npz'}:sims=0") == 0
    assert len(rows()) == 12 and "left out 0.jsonl, game 1: " in capsys.readouterr().err


def test_a_game_of_ones_own_is_judged_by_minimax():
    save("a.jsonl", ["0", "0"], game="tests.nim:Nim")
    assert run("a.jsonl --csv a.csv --game tests.nim:Nim") == 0 and len(rows()) == 2


def test_a_users_text_stays_text(capsys):
    names = ("=cmd|' /C calc'!A0", '[red]Zoë\x1b[2J,"\n')
    save("-1\n.jsonl", ["wS1", "bS1 wS1-", "wQ -wS1"], ["\x1b[2J"], game="hive", players=names)
    assert cli.main(["analyse", "./-1\n.jsonl", "--csv", "a.csv", "--sims", "0"]) == 0
    first, second, third = rows()
    assert (first["source"], third["move"]) == ("'-1 .jsonl, game 1", "wQ -wS1")
    assert (first["player"], second["player"]) == (f"'{names[0]}", '[red]Zoë [2J,"')
    out, err = capsys.readouterr()
    assert "\x1b" not in out + err and "[red]Zoë" in out and len(err.splitlines()) == 1


def test_ctrl_c_in_a_search_keeps_the_games_that_are_done(monkeypatch, capsys):
    def interrupted(*arguments, verdicts=many_games.verdicts):
        yield next(verdicts(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(many_games, "verdicts", interrupted)
    assert run("a.jsonl --csv a.csv --json --agent perfect") == 130
    printed = json.loads(capsys.readouterr().out)
    assert len(rows()) == len(printed["moves"]) == 5 and not printed["is_complete"]


def test_ctrl_c_in_a_write_waits_for_the_whole_game(monkeypatch, capsys):
    def interrupted(file, rows, add=move_rows.CsvFile.add):
        signal.raise_signal(signal.SIGINT)
        add(file, rows)

    monkeypatch.setattr(move_rows.CsvFile, "add", interrupted)
    assert run("a.jsonl --csv a.csv --agent perfect") == 130
    assert len(rows()) == 5 and "Stopped after 5 moves of 1 game." in capsys.readouterr().out


def test_it_replaces_only_its_own_file_for_the_game(capsys):
    ours = "a.jsonl --csv a.csv --sims 0"
    Path("a.csv").write_text("notes")
    assert_refused(capsys, run(ours), "a.csv", "--force")
    assert Path("a.csv").read_text() == "notes"
    assert run(f"{ours} --force") == run(ours) == 0
    assert_refused(capsys, run(f"{ours} --game tictactoe:size=4"), "--force")
    assert len(rows()) == 12


@pytest.mark.parametrize(
    ("flags", "fragment"),
    [
        ("", "name the records"),
        ("a.jsonl b.jsonl", "b.jsonl: there is no such"),
        ("a.jsonl --sims -1", "--sims"),
        ("a.jsonl --csv a.txt", ".csv"),
        ("a.jsonl --agent none.npz", "none.npz"),
        ("a.jsonl --agent random", "no values"),
        ("a.jsonl --agent perfect --game hive", "solved"),
        ("empty --csv a.csv", "no game to analyse"),
    ],
)
def test_bad_flags_are_refused(flags, fragment, capsys):
    Path("empty").mkdir()
    assert_refused(capsys, run(flags), fragment)
    assert not Path("a.csv").exists()
