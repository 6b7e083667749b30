"""Real clicks in headless Chromium. BOARDRL_SCREENSHOTS names a folder to keep pictures in."""

import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import games
from boardrl_jax.apps.web import app
from boardrl_jax.apps.web.menu import Menu
from boardrl_jax.formats import weights
from games import records
from games.records import Record
from tests.support import random_weights

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-proxy-server --window-size=1280,900"
)
ODD_NAME = "<img src=x>.npz"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    file = tmp_path_factory.mktemp("weights") / ODD_NAME
    weights.save(random_weights("gomoku"), file)
    with app.server(Menu([str(file)]), 0, seed=1) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        stop = pytest.fail if os.environ.get("BOARDRL_REQUIRE_BROWSER") else pytest.skip
        stop("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


class Page:
    def __init__(self, browser):
        self.browser = browser

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def until(self, condition):
        return WebDriverWait(self.browser, 60, poll_frequency=0.01).until(lambda _: condition())

    def wait(self, *phases):
        read = "return document.body.dataset.phase"
        return self.until(lambda: (now := self.browser.execute_script(read)) in phases and now)

    def start(self, **choices):
        for name, text in choices.items():
            Select(self.one(f"[name={name}]")).select_by_visible_text(text)
        self.one("#new").click()
        self.wait("yours")

    def click(self, spot, kind="mouse"):
        """Where the game's picture has it, so the layer of buttons must lie right."""
        script = """
            const matrix = document.querySelector("#board > svg").getScreenCTM();
            const {x, y} = new DOMPoint(...arguments).matrixTransform(matrix);
            return [Math.round(x), Math.round(y)];"""
        mouse = ActionBuilder(self.browser, PointerInput(kind, kind), duration=0)
        mouse.pointer_action.move_to_location(*self.browser.execute_script(script, spot.x, spot.y))
        mouse.pointer_action.click()
        mouse.perform()

    def picture(self, name):
        if folder := os.environ.get("BOARDRL_SCREENSHOTS"):
            self.browser.save_screenshot(Path(folder) / f"{name}.png")


@pytest.fixture
def page(browser, address):
    browser.switch_to.new_window("tab")
    browser.get(address)
    (opened := Page(browser)).wait("yours")
    yield opened
    assert not browser.get_log("browser") and not opened.one("#error").is_displayed()


@pytest.mark.parametrize(
    ("spec", "title", "size", "seat"),
    [
        ("tictactoe", "Tic-tac-toe", "3x3", "O, second"),
        ("gomoku", "Gomoku", "8x8", "Black, first"),
        ("halma:pieces=4", "Halma", "8x8, 4 pieces", "White, second"),
        ("hive:expansions=MLP", "Hive", "Base+MLP", "White, first"),
    ],
)
def test_a_whole_game_is_played_by_clicking(page, spec, title, size, seat):
    page.start(game=title, spec=size, opponent="greedy", seat=seat)
    game, rng = games.make(spec), np.random.default_rng(0)
    record = Record(game)
    while True:
        phase, shown = page.wait("yours", "over"), page.texts("#moves li")
        assert shown[: len(record.moves)] == record.moves
        for move in shown[len(record.moves) :]:
            record.play_text(move)
        if phase == "over":
            break
        gestures = game.gestures(record.state)
        action = rng.choice(np.flatnonzero(game.legal_mask(record.state)))
        if action not in gestures:
            page.one("#extra-moves button").click()
        else:
            start, end = gestures[action]
            if start:
                page.click(start)
                reachable = [other for other in gestures.values() if other.start == start]
                assert len(page.texts(".spot.target")) == len(reachable)
            page.picture(f"{game.name}-{len(record.moves):03}")
            page.click(end)
        record.play(action)
    page.picture(f"{game.name}-end")
    assert record.is_over and game.status(record.state, game.sides) in page.one("#status").text
    verdict = "you win" if record.result in seat else "you lose"
    assert record.result == "draw" or verdict in page.one("#status").text


def test_hints_undo_and_a_reload(page):
    assert page.texts("[name=opponent] option")[0] == ODD_NAME and len(page.texts("img")) == 1
    page.one("[aria-label=d4]").click()
    page.wait("yours")
    _, reply = moves = page.texts("#moves li")
    assert page.texts("#candidates span")[0] == reply and "for you" in page.one("#value").text
    page.one("#hint").click()
    page.until(lambda: page.texts(".advice"))
    page.picture("hint")
    assert len(page.texts(".advice")) == len(page.texts("#candidates li"))
    page.browser.refresh()
    page.wait("yours")
    assert page.texts("#moves li") == moves
    page.one("#undo").click()
    page.wait("yours")
    assert not page.texts("#moves li") and not page.one("#undo").is_enabled()


def test_the_page_answers_while_the_agent_thinks(page):
    page.start(spec="15x15", opponent="minimax", strength="Strongest")
    page.one("[aria-label=h8]").click()
    page.wait("thinking")
    assert page.texts("#moves li") == ["h8"]
    page.one("#undo").click()
    page.wait("yours")
    assert not page.texts("#moves li") and len(page.texts(".spot")) == 225


@pytest.fixture
def phone(page):
    metrics = {"width": 390, "height": 844, "deviceScaleFactor": 2, "mobile": True}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    page.browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    return page


def test_a_finger_aims_first_on_a_large_board(phone):
    game = games.make("gomoku:size=15")
    phone.start(spec="15x15", opponent="greedy")
    phone.browser.execute_script("scrollTo(0, 0)")
    assert phone.browser.execute_script("return document.documentElement.scrollWidth") <= 390
    spots = {x.end.name: x.end for x in game.gestures(game.init()).values()}
    beside_h8 = spots["h8"]._replace(x=spots["h8"].x + 16, y=spots["h8"].y + 16)
    for spot in (spots["g8"], beside_h8):
        phone.click(spot, "touch")
        phone.until(
            lambda spot=spot: spot.name in (phone.one("#board").get_attribute("data-aiming") or "")
        )
    phone.picture("phone-aiming")
    assert not phone.texts("#moves li")
    phone.click(spots["h8"], "touch")
    assert phone.until(lambda: phone.texts("#moves li"))[0] == "h8"


def test_a_record_is_opened_stepped_through_saved_and_played_on(page, tmp_path):
    moves = ["wQ", "bB1 wQ-", "wP -wQ", "bQ bB1/", "wA1 -wP"]
    plies = "".join(f"{ply}. {move}\n" for ply, move in enumerate(moves, start=1))
    text = f'[GameType "Base+P"]\n[White "<b>Zoë"]\n\n{plies}'
    (tmp_path / "in.pgn").write_bytes(f"{text}\n{text}6. bA1 bQ-\n".encode("utf-16"))
    page.one("#file").send_keys(str(tmp_path / "in.pgn"))
    page.wait("review")
    assert page.texts("#moves li") == moves and page.one("#about").text == "<b>Zoë against ?"
    points = "return document.querySelector('#graph .curve').points.length"
    page.until(lambda: page.browser.execute_script(points) == 6)
    page.one("#last").click()
    page.one("body").send_keys(Keys.LEFT)
    page.until(lambda: "Move 4 of 5: White to move" in page.one("#status").text)
    assert "for White" in page.one("#value").text and len(page.texts("#guide li")) == 7
    page.picture("review")

    where = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
    page.one("#save").click()
    page.until((tmp_path / "game.pgn").exists)
    saved = records.read(tmp_path / "game.pgn")
    assert (saved.moves, saved.players[0]) == (moves, "<b>Zoë")

    page.one("#number").send_keys(Keys.UP)
    page.until(lambda: len(page.texts("#moves li")) == 6)
    page.browser.refresh()
    page.wait("review")
    page.one("#moves li").click()
    page.until(lambda: "Move 1 of 6" in page.one("#status").text)
    page.one("#resume").click()
    page.wait("yours")
    assert page.texts("#moves li") == ["wQ"] and "Black to move" in page.one("#status").text
