import io
import json
import threading
from xml.etree import ElementTree

import numpy as np
import pytest

import games
from boardrl_jax.agents import defaults
from boardrl_jax.apps import cli
from boardrl_jax.formats import weights
from boardrl_jax.formats.saved_games import GameFile
from boardrl_jax.search.alpha_beta import on_host
from boardrl_jax.search.thinking import Limit
from games import records
from tests.support import FIXTURES, after, assert_refused, cells, random_positions, random_weights

SAVED = FIXTURES / "games-1.jsonl"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    def run(command, *typed):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in typed)))
        assert cli.main(command.replace("SAVED", str(SAVED)).split()) == 0
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("size", "keys", "names"), [(3, "q s C", "a3 b2 c1"), (4, "1 4 f z", "a4 d4 d2 a1")]
)
def test_keys_are_cells(size, keys, names):
    game = games.make("tictactoe", size=size)
    assert [game.parse_move(game.init(), key) for key in keys.split()] == cells(game, names)


def test_a_mistyped_move_is_explained_and_asked_for_again(run):
    out = run("play --game tictactoe human --save g.jsonl", "q", "q", "k9", "", "a", "w", "s", "e")
    assert "a3 is already occupied" in out and "off the board" in out
    assert "The first player wins" in out
    assert records.read("g.jsonl").moves == ["a3", "a2", "b3", "b2", "c3"]


def test_undo_goes_back_to_the_persons_move_from_either_seat(run):
    for seat, plies in (("first", 2), ("second", 3)):
        command = f"play --game gomoku:size=9 random --seed 1 --seat {seat} --save {seat}.jsonl"
        out = run(command, "undo", "a1", "undo", "b1", "quit", "c1")
        moves = records.read(f"{seat}.jsonl").moves
        assert "nothing to take back" in out and len(moves) == plies and moves[-2] == "b1"


def test_a_lost_game_can_be_undone_and_a_hint_finds_the_block(run):
    out = run("play --game tictactoe --seed 0", "q", "w", "a", "undo", "undo", "hint", "resign")
    assert out.index("You lose") < out.index("Hint: ") < out.index("You resign")
    assert "Hint: c3" in run("play --game tictactoe human", "q", "s", "w", "hint")


@pytest.mark.parametrize(
    ("game", "agent", "move"),
    [
        ("hive", "greedy", "ws1"),
        ("halma", "--seconds 0.05", "b3-c4"),
        ("tictactoe:size=4", str(FIXTURES / "tictactoe.npz:sims=8"), "b2"),
        ("tictactoe", "mcts:sims=8", "b2"),
        ("tests.nim:Nim", "minimax", "0"),
        ("pgx:othello", "random", "D3"),
    ],
)
def test_any_game_against_any_agent(run, game, agent, move):
    run(f"play --game {game} {agent} --save g.jsonl", "help", "moves", move)
    assert len(records.read("g.jsonl", game=game).moves) == 2


@pytest.mark.parametrize("spec", ["minimax:depth=9", "minimax:local=3", "WEIGHTS"])
def test_a_player_past_its_limit_still_makes_the_forced_move(tmp_path, spec):
    game, stop = games.make("gomoku"), threading.Event()
    weights.save(random_weights("gomoku:size=6"), tmp_path / "w.npz")
    player = defaults.agent(game, spec.replace("WEIGHTS", str(tmp_path / "w.npz")), on_clock=True)
    state = after(game, cells(game, "a1 h8 b1 f8 c1 h6 d1"))
    stop.set()
    for limit in (Limit(deadline=0), Limit(cancelled=stop)):
        assert game.format_move(state, player.think(state, limit).move) == "e1"


def test_minimax_ranks_candidates_by_their_true_values():
    game = games.make("tictactoe")
    player, perfect = (defaults.agent(game, spec) for spec in ("minimax", "perfect"))
    for state in [s for s in random_positions(game, 30) if game.legal_mask(s).sum() < 7]:
        found = player.think(state, Limit(depth=6).within(600))
        assert found.value == np.sign(perfect.think(state, Limit()).value)
        values = [candidate.value for candidate in found.candidates]
        assert values == sorted(values, reverse=True)


def test_minimax_stops_deepening_once_it_has_seen_every_line(monkeypatch):
    game, depths, root = games.make("tictactoe"), [], on_host._Search.root
    monkeypatch.setattr(on_host._Search, "root", lambda *x: depths.append(x[-1]) or root(*x))
    found = on_host.deepen(game, after(game, [0, 4, 8, 1]), 64, Limit())
    assert found.value == 0 and depths == [1, 2, 3, 4, 5]


def test_replay_prints_json_and_steps_both_ways(run):
    shown = json.loads(run("replay SAVED --json"))
    assert (shown["game"], shown["result"]) == ("tictactoe:size=3", "first")
    assert shown["moves"] == ["a1", "a2", "b1", "b2", "c1"]
    out = run("replay SAVED --step", "", "4", "b", "q")
    captions = [line for line in out.splitlines() if line[1:3] == ". "]
    assert captions == ["1. a1", "4. b2", "3. b1"] and "Game 1 of 2" in out


def test_replay_marks_the_moves_that_threw_a_result_away(run):
    mistakes = json.loads(run("replay SAVED --mistakes --json"))["mistakes"]
    assert [(m["ply"], m["move"], m["better"]) for m in mistakes] == [(2, "a2", "b2")]
    assert "2. a2 ?? (better: b2)" in run("replay SAVED --agent perfect")


def test_replay_draws_every_position_or_one(run, capsys):
    run("replay SAVED --svg all.svg")
    run("replay SAVED --svg one.svg --ply 2")
    sheet, one = (ElementTree.parse(name).getroot() for name in ("all.svg", "one.svg"))
    assert len(sheet.findall("{*}svg")) == 6 and one.findtext("{*}title") == "X to move"
    assert_refused(capsys, cli.main(["replay", str(SAVED), "--ply", "6"]), "from 0 to 5")
    assert_refused(capsys, cli.main(["replay", str(SAVED), "--agent", "random"]), "no values")


def test_replay_saves_a_game_for_other_programs(tmp_path, capsys):
    (given := tmp_path / "in.txt").write_text("h8i9j7")

    def save(name):
        return cli.main(
            ["replay", str(given), "--game=gomoku:size=15", f"--save={tmp_path / name}"]
        )

    assert not any(map(save, ["a.SGF", "a.SGF", "a.psq", "a.psq"]))
    found = list(records.read_all([tmp_path / x for x in ("a.SGF", "a.psq", "a-2.psq")]))
    assert [record.moves for record in found] == [["h8", "i9", "j7"]] * 4
    capsys.readouterr()
    assert_refused(capsys, save("a.pgn"), ".sgf or .psq or .jsonl")
    (tmp_path / "notes.sgf").write_text("mine")
    assert_refused(capsys, save("notes.sgf"), "something other than games")


def test_saving_keeps_a_files_bytes_and_never_runs_into_a_damaged_game(tmp_path):
    record = records.Record(games.make("gomoku:size=15"))
    record.play(0)
    old = "(;GM[4]CA[GB2312]PB[吴侃];B[hh])\n".encode("gb2312")
    for name, content, count in (("a", old, 2), ("b", old + b"(;GM[4];B[aa]", 1)):
        (file := tmp_path / f"{name}.sgf").write_bytes(content)
        GameFile(file, record.game).add(record)
        assert file.read_bytes().startswith(content)
        last = file if count == 2 else tmp_path / "b-2.sgf"
        assert records.read(last, count).moves == ["a1"]
    (tmp_path / "notes.txt").write_text("Base camp notes")
    with pytest.raises(games.InputError, match="something other than games"):
        GameFile(tmp_path / "notes.txt", games.make("hive"))
