"""The review of a record: marks, the best moves, variations and the graph."""

import json

import pytest
from selenium.webdriver import ActionChains

import games
from games.records import Record
from tests.support import FIXTURES

SLIPPED = ["a1", "a2", "b1", "b2", "c1"]  # The second move loses.


def opened(page, folder, spec, moves):
    """Once its analysis is done."""
    (folder / "in.jsonl").write_text(json.dumps({"game": spec, "moves": moves}))
    page.one("#file").send_keys(str(folder / "in.jsonl"))
    page.wait("review")
    page.until(lambda: curve(page, "curve") == len(moves) + 1)


def curve(page, kind):
    return page.browser.execute_script(f"return document.querySelector('.{kind}').points.length")


def marks(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.dataset.mark)"
    return page.browser.execute_script(script, selector)


def test_a_blunder_is_marked_in_the_list_on_the_board_and_in_the_graph(screen, tmp_path):
    opened(screen, tmp_path, "tictactoe", SLIPPED)
    assert marks(screen, "#moves li") == ["", "??", "", "", ""]
    assert screen.texts("#accuracy tbody td") == ["X", "100%", "0", "0", "O", "53%", "0", "1"]
    assert len(screen.texts("#plot .blunder")) == 1 and not screen.one("#progress").is_displayed()
    assert screen.texts("#scale span") == ["X +1", "0", "O \u22121"]
    assert screen.texts("#plot span") == list("012345")
    ActionChains(screen.browser, 0).click(screen.one("#plot span:nth-of-type(3)")).perform()
    screen.says("a2 is a blunder that gives away 0.9")
    assert "Better was b2" in screen.one("#note").text and screen.texts(".badge") == ["??"]
    screen.picture("blunder")


def test_a_click_tries_a_variation_and_the_game_stays(screen, tmp_path):
    opened(screen, tmp_path, "tictactoe", SLIPPED)
    screen.play("a1")  # The game's own move only steps on.
    assert "Move 1 of 5" in screen.one("#status").text and not screen.texts("#tried li")
    screen.play("b2", "c3", "a3")
    screen.until(lambda: marks(screen, "#tried li") == ["", "", "??"])
    screen.browser.refresh()
    screen.wait("review")
    assert screen.texts("#tried li") == ["b2", "c3", "a3"] and screen.moves() == SLIPPED
    assert curve(screen, "tried") == 4 and screen.is_in_sight("#leave")
    screen.picture("trying")
    screen.press("#back")
    screen.press("#candidates li")
    screen.until(lambda: curve(screen, "tried") == 4)
    assert marks(screen, "#tried li") == ["", "", ""]
    screen.press("#leave")
    assert "Move 1 of 5" in screen.one("#status").text and not screen.texts("#tried li")
    assert screen.moves() == SLIPPED and not screen.texts("#earlier li")


def test_a_variation_that_wins_is_not_the_games_result_and_can_be_played_on(page):
    page.set_up(games.make("tictactoe"), ["a1", "b1", "a2", "b2", "c1", "c2"])
    page.press("#moves li:nth-child(4)")
    page.play("a3")
    assert "X wins" in page.one("#status").text
    page.press("#back")
    page.play("c3", "a3")  # This one is as long as the game.
    page.press("#resume")
    assert page.moves()[4:] == ["c3", "a3"] and page.wait("yours")
    page.press("#return")
    assert page.moves()[4:] == ["c1", "c2"] and "Move 4 of 6" in page.one("#status").text
    page.press("#last")
    assert page.wait("yours", "over") == "yours" and "wins" not in page.texts("#earlier li")[0]


def test_a_stored_variation_is_opened_with_its_marks(page):
    kept = (FIXTURES / "browser-1-variation.json").read_text()
    page.browser.execute_script("sessionStorage.boardrl = arguments[0]", kept)
    page.browser.refresh()
    page.wait("review")
    assert (page.moves(), marks(page, "#moves li")) == (["a1", "a2"], ["", "??"])
    assert (page.texts("#tried li"), marks(page, "#tried li")) == (["c3"], ["??"])


def test_the_graph_says_how_far_the_analysis_is(page):
    page.set_up(games.make("tictactoe"), SLIPPED[:4])
    hold_up = """
        const send = fetch;
        window.fetch = (url, request) =>
            (url == "api/review" && JSON.parse(request.body).moves.length == 2
                ? new Promise(() => {}) : send(url, request));"""
    page.browser.execute_script(hold_up)
    page.one("#analyse").click()
    page.until(lambda: page.one("#progress").text == "Analysed 2 of 5 positions")
    page.picture("analysing")


@pytest.mark.parametrize(
    ("spec", "moves"),
    [
        ("gomoku", ["d4", "a1"]),
        ("halma:pieces=4", ["b1-c2", "g8-f8"]),
        ("hive", ["wS1", "bS1 wS1-"]),
    ],
)
def test_the_best_moves_are_drawn_where_they_can_be_played(page, tmp_path, spec, moves):
    record = Record(game := games.make(spec))
    for move in moves:
        record.play_text(move)
    opened(page, tmp_path, spec, moves)
    page.press("#last")
    best = page.texts("#candidates span:first-child")
    start, end = game.gestures(record.state)[game.parse_move(record.state, best[0])]
    disc = page.one(".advice:not(.lesser) circle")
    away = abs(complex(*(float(disc.get_attribute(x)) for x in ("cx", "cy"))) - end.x - end.y * 1j)
    assert len(page.texts(".advice")) == len(best) and away < end.radius
    assert len(page.texts(".advice polygon")) == (len(best) if start else 0)
    for spot in filter(None, (start, end)):
        page.click(spot)
    if page.texts("#note button"):  # The chain could go on.
        page.click(end)
    page.until(lambda: page.texts("#tried li") == best[:1])
