import base64
import re
import socket
import threading
from pathlib import Path

import pytest

import games
from boardrl_jax.agents import defaults
from boardrl_jax.apps import cli
from boardrl_jax.apps.web import app, views
from boardrl_jax.apps.web.menu import Menu
from boardrl_jax.formats import weights
from boardrl_jax.search.thinking import Candidate, Thought
from games.records import Record
from tests.games.hive.support import set_up
from tests.support import FIXTURES, assert_refused, random_weights

WEIGHTS = str(FIXTURES / "tictactoe.npz")
ASKED = {"page": "1", "game": "tictactoe:size=3", "moves": ["b2"]} | {
    "opponent": "tictactoe.npz",
    "strength": "Casual",
}


@pytest.fixture(scope="module")
def client():
    return app.create(Menu([WEIGHTS])).test_client()


def test_weights_are_offered_where_they_fit_and_choose_the_first_game(client):
    menu = client.get("/api/menu").json
    offered = {v["spec"] for v in menu["variants"] if "tictactoe.npz" in v["opponents"]}
    assert offered == {"tictactoe:size=3", "tictactoe:size=4"}
    assert menu["start"]["spec"] == "tictactoe:size=3"


def test_weights_are_offered_on_the_boards_that_later_weights_add(tmp_path):
    files = [tmp_path / f"{size}.npz" for size in (9, 10)]
    for file in files:
        weights.save(random_weights(f"gomoku:size={file.stem}"), file)
    offered = Menu([*map(str, files)]).opponents(games.make("gomoku:size=10"))
    assert list(offered)[:2] == ["9.npz", "10.npz"]
    assert "9.npz" in Menu([str(files[0])]).opponents(games.make("gomoku:rows=7,cols=9"))


def test_a_reply_has_a_value_and_candidates(client):
    found = client.post("/api/reply", json=ASKED | {"moves": ["a1", "b2", "a2"]}).json
    assert found["candidates"][0]["move"] == "a3" and -1 <= found["value"] <= 1


def test_one_request_does_not_leak_into_the_next(client):
    for moves in (["a1", "b2", "c3"], ["a1", "c1"], [], ["b1"]):
        assert client.post("/api/position", json=ASKED | {"moves": moves}).json["moves"] == moves


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8765", "Origin": "http://127.0.0.1:8765"}, 200),
        ({"Host": "rebound.test:8765", "Origin": "http://rebound.test:8765"}, 400),
        ({"Host": "127.0.0.1.rebound.test"}, 400),
        ({"Host": "127.0.0.1:8765", "Origin": "http://127.0.0.1:9999"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_are_checked(client, headers, status):
    assert client.post("/api/position", json=ASKED, headers=headers).status_code == status
    assert client.get("/api/menu", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("change", "fragment"),
    [
        ({"opponent": WEIGHTS}, "unknown opponent"),
        ({"game": "tests.nim:Nim"}, "unknown game"),
        ({"strength": 5}, "needs strength"),
        ({"moves": ["b2", "b2"]}, "occupied"),
        ({"moves": "b2"}, "list"),
        ({"setup": [[["a1"], [1]], 0]}, "each player's cells"),
        ({"setup": [[["a1"], ["a1"]], 0]}, "no position"),
        ({"moves": ["a1"] * 2001}, "limit"),
        ({"moves": ["a1", "b1", "a2", "b2", "a3"]}, "over"),
    ],
)
def test_bad_requests_are_explained(client, change, fragment):
    response = client.post("/api/reply", json=ASKED | change)
    assert response.status_code == 400 and fragment in response.json["error"]


def test_a_body_must_be_small_and_json(client):
    assert client.post("/api/position", json={"moves": "x" * 70_000}).status_code == 413
    assert client.post("/api/position", data="{}").status_code == 415
    assert client.post("/api/position", json=[1]).status_code == 400


def test_a_pages_next_request_cuts_its_search_short(client, monkeypatch):
    started, outcomes = threading.Event(), []

    class Slow:
        def think(self, state, limit, rng):
            started.set()
            outcomes.append(limit.cancelled.wait(30))
            return Thought([Candidate(0)])

    monkeypatch.setattr(defaults, "agent", lambda *_, **__: Slow())
    other = client.application.test_client()
    asking = threading.Thread(target=lambda: other.post("/api/reply", json=ASKED))
    asking.start()
    started.wait(30)
    client.post("/api/position", json=ASKED)
    asking.join()
    assert outcomes == [True]


def test_a_page_sees_the_search_while_it_goes_on(client, monkeypatch):
    seen = []

    class Talkative:
        def think(self, state, limit, rng):
            limit.report(Thought([Candidate(0)], 0.5, (1, 2), 77))
            other = client.application.test_client()
            seen.extend(other.post("/api/progress", json={"page": x}).json for x in "12")
            return Thought([Candidate(0)])

    monkeypatch.setattr(defaults, "agent", lambda *_, **__: Talkative())
    client.post("/api/reply", json=ASKED)
    assert (seen[0]["line"], seen[0]["simulations"], seen[1]) == (["a1", "b1", "c1"], 77, {})


def test_a_users_game_is_played_by_its_move_texts():
    client = app.create(Menu(start="tests.nim:Nim")).test_client()
    asked = ASKED | {"game": games.make("tests.nim:Nim").spec, "moves": []}
    legal = client.post("/api/position", json=asked).json["legal"]
    assert legal[0] == {"move": "0", "start": None, "end": None, "warning": None}


def test_the_page_fetches_nothing_from_elsewhere():
    text = "".join(file.read_text() for file in (Path(app.__file__).parent / "static").iterdir())
    assert set(re.findall(r"\w+://[^\"]*", text)) == {"http://www.w3.org/2000/svg"}


def test_the_server_is_on_loopback_and_a_busy_port_is_refused(capsys):
    with app.server(Menu(), 0) as server:
        assert server.socket.getsockname()[0] == "127.0.0.1"
    with socket.create_server(("127.0.0.1", 0)) as busy:
        code = cli.main(["serve", "--port", str(busy.getsockname()[1])])
    assert_refused(capsys, code, "in use", "--port")


def test_a_line_of_moves_is_opened_on_the_board_that_is_shown(client):
    def opened(content, **more):
        asked = ASKED | {"content": base64.b64encode(content).decode(), "number": 1} | more
        return client.post("/api/open", json=asked)

    assert opened(b"a1b2").json["moves"] == ["a1", "b2"]
    wide = opened(b"Piskvorky 9x7, 11:11, 0\n9,7,0").json
    assert wide["moves"] == ["i7"] and wide["variant"]["label"] == "As in the record"
    for response, fragment in [
        (opened(b"a1a1"), "move 2"),
        (opened(b'{"game": "tests.nim:Nim", "moves": []}'), "never decides what is imported"),
        (opened(b"a1", number="x"), "number"),
        (client.post("/api/save", json=ASKED | {"format": "/../x"}), "saved as .jsonl"),
    ]:
        assert response.status_code == 400 and fragment in response.json["error"]
    assert opened(b" " * 7 * 2**20).status_code == 413


@pytest.mark.parametrize(
    "content",
    [b'{"game": "tests.nim:Nim", "moves": []}', b"(;GM[1]SZ[9];B[ee])", b"h8h9"],
    ids=["a user's game", "Go's number", "another board"],
)
def test_the_page_is_told_to_choose_a_game_and_never_to_pass_a_flag(client, content):
    asked = ASKED | {"content": base64.b64encode(content).decode(), "number": 1}
    answer = client.post("/api/open", json=asked).json
    assert answer["needs_game"] and "choose them" in answer["error"] and "--" not in answer["error"]


def test_a_bare_networks_reply_is_valued_after_its_move(client):
    def reply(*moves):
        return client.post("/api/reply", json=ASKED | {"strength": "Instant", "moves": moves}).json

    first = reply("b2")
    assert first["value"] != first["after"] == -reply("b2", first["line"][0])["value"]


def test_a_forced_pass_is_explained_before_and_after():
    game = games.make("hive")
    record = Record(game)
    record.states = [set_up(game, {(0, 0): "wQ", (1, 0): "bS1", (2, 0): "bQ", (-1, 0): "bA1"})[0]]
    lack = "pass, with no piece that can move and no cell for a new one."
    assert views.position(record)["remark"] == f"White must {lack}"
    record.play_text("pass")
    assert views.position(record)["remark"] == f"White had to {lack}"


@pytest.mark.parametrize("change", [{"x": "1"}, {"y": float("nan")}, {"x": 1e300}, {"held": 5}])
def test_a_refusal_needs_a_point(client, change):
    asked = ASKED | {"x": 84, "y": 84}
    assert client.post("/api/refusal", json=asked).json == {"why": "That point is taken."}
    assert client.post("/api/refusal", json=asked | change).status_code == 400


def test_a_review_judges_the_last_move_by_what_the_page_has_seen(client):
    def review(moves, before=None):
        asked = ASKED | {"opponent": "random", "moves": moves, "before": before}
        return client.post("/api/review", json=asked)

    before = review(["a1"]).json
    verdict = review(["a1", "a2"], before).json["verdict"]
    assert (verdict["mover"], verdict["mark"], verdict["best"]) == (1, "??", "b2")
    assert verdict == review(["a1", "a2"]).json["verdict"] and "verdict" not in review([]).json
    before["candidates"][0]["move"] = "a2"
    assert review(["a1", "a2"], before).json["verdict"]["loss"] == 0
    for bad in (5, before | {"value": 7}, before | {"candidates": []}):
        assert "before needs" in review(["a1", "a2"], bad).json["error"]
    assert "occupied" in review(["a2", "a1"], before).json["error"]
