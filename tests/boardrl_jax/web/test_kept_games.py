"""No game is lost, whatever is clicked next."""

import json

import pytest

import games
from tests.support import FIXTURES

TICTACTOE = games.make("tictactoe")
WON = ["a1", "b1", "a2", "b2", "a3"]


def earlier(page):
    return page.texts("#earlier li span")


def go_back_to(page, index=0):
    if page.one("#earlier").get_attribute("open") is None:
        page.one("#earlier summary").click()
    page.press(f"#earlier li:nth-child({index + 1}) button")


@pytest.mark.parametrize("moves", [WON, WON[:2]], ids=["over", "under way"])
def test_the_form_shows_what_is_in_play_and_the_last_game_is_kept(page, moves):
    page.set_up(TICTACTOE, moves)
    page.choose(game="Halma")
    page.wait("yours")
    assert page.texts(".spot.movable") and len(earlier(page)) == 1
    page.press("#return")
    form = [page.one(f"[name={name}]").get_attribute("value") for name in ("spec", "opponent")]
    assert page.moves() == moves and form == [TICTACTOE.spec, "random"]
    assert not earlier(page) and not page.one("#return").is_displayed()


def test_a_game_outlives_its_tab_until_it_is_removed(page):
    page.set_up(TICTACTOE, WON)
    page.reopen()
    assert not page.moves() and "5 moves · X wins" in earlier(page)[0]
    go_back_to(page)
    assert page.moves() == WON
    page.press("#new")
    page.picture("earlier")
    page.one("[aria-label='Remove this game']").click()
    page.browser.switch_to.alert.accept()
    page.reopen()
    assert not earlier(page)


def test_a_variation_returns_to_its_record_and_every_game_is_kept(screen, tmp_path):
    screen.set_up(TICTACTOE, ["c3", "b2"])
    (tmp_path / "in.jsonl").write_text(json.dumps({"game": TICTACTOE.spec, "moves": WON}))
    screen.one("#file").send_keys(str(tmp_path / "in.jsonl"))
    screen.wait("review")
    screen.press("#moves li:nth-child(2)")
    screen.press("#resume")
    screen.play("c2")
    variation = screen.moves()
    screen.browser.refresh()
    screen.wait("yours")
    screen.picture("variation")
    assert screen.one("#return").text == "Back to the record"
    screen.press("#return")
    assert screen.moves() == WON and "Move 2 of 5" in screen.one("#status").text
    assert "a variation after move 2" in earlier(screen)[0]
    go_back_to(screen)
    assert screen.moves() == variation
    go_back_to(screen, 1)
    assert screen.moves() == ["c3", "b2"]


def test_undo_after_the_end_keeps_the_finished_game(page):
    page.set_up(TICTACTOE, WON)
    page.press("#undo")
    assert page.moves() == WON[:3] and "5 moves" in earlier(page)[0]


def test_two_tabs_that_play_on_in_one_game_keep_both_lines(page):
    page.set_up(TICTACTOE, WON[:2])
    first = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    page.browser.get(page.address)
    page.wait("yours")
    go_back_to(page)
    page.play("b2")
    line = page.moves()
    page.browser.switch_to.window(first)
    page.press("#back")  # Looking through the shorter line must not write it over the longer.
    page.press("#last")
    page.play("a2")
    assert page.moves()[2] == "a2"
    page.until(lambda: earlier(page))
    go_back_to(page)
    assert page.moves() == line


def test_a_full_store_gives_up_old_evaluations_and_no_moves(page):
    page.set_up(TICTACTOE, WON)
    page.press("#new")
    fill = """
        const [key] = Object.keys(localStorage), game = JSON.parse(localStorage[key]);
        for (let size = 2 ** 22, line = ""; size >= 1; size /= 2) try {
            const reviews = [{ line: [line + "x".repeat(size)], candidates: [] }];
            localStorage[key] = JSON.stringify({ ...game, reviews });
            line = reviews[0].line[0];
        } catch {}"""
    page.browser.execute_script(fill)
    page.wait("yours")
    page.press(".spot.open")
    moves = page.moves()
    page.reopen()
    assert [f"{len(x)} moves" for x in (moves, WON)] == [x.split(" · ")[1] for x in earlier(page)]


@pytest.mark.parametrize("name", ["browser-0.json", "browser-1.json"])
def test_what_a_release_stored_is_opened(page, name):
    script = """
        for (const [storage, items] of Object.entries(arguments[0]))
            for (const [key, value] of Object.entries(items))
                window[storage][key] = JSON.stringify(value);
        localStorage["boardrl-game-newer"] = '{"format": 99}';
        localStorage["boardrl-game-damaged"] = '{"form';"""
    page.browser.execute_script(script, json.loads((FIXTURES / name).read_text()))
    page.browser.refresh()
    page.wait("yours")
    assert page.moves() == ["a1", "b2"] and page.texts("#candidates span")[0] == "b2"
    page.reopen()
    go_back_to(page, len(earlier(page)) - 1)
    assert page.moves() == ["a1", "b2"]
    assert page.browser.execute_script("return localStorage['boardrl-game-newer']")
