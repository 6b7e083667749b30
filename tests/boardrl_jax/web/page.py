"""The page, as a person uses it."""

import os
from pathlib import Path

from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput
from selenium.webdriver.support.ui import Select, WebDriverWait

import games
from games import records

ODD_NAME = "<img src=x>.npz"


class Page:
    def __init__(self, browser, address):
        self.browser, self.address, self.pointer = browser, address, "mouse"

    def reopen(self):
        """Closes the tab, and opens the page in a new one."""
        self.browser.switch_to.new_window("tab")
        self.close_other_tabs()
        self.browser.get(self.address)
        self.wait("yours")

    def close_other_tabs(self):
        own = self.browser.current_window_handle
        for handle in set(self.browser.window_handles) - {own}:
            self.browser.switch_to.window(handle)
            self.browser.close()
        self.browser.switch_to.window(own)

    def forget(self):
        """Leaves the tab as good as new, which is far quicker than opening another."""
        self.close_other_tabs()
        self.browser.get(f"{self.address}static/icon.svg")
        self.browser.execute_script("localStorage.clear(); sessionStorage.clear()")
        self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        self.browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": False})

    def become_phone(self):
        metrics = {"width": 390, "height": 700, "deviceScaleFactor": 2, "mobile": True}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
        self.pointer = "touch"

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def until(self, condition):
        return WebDriverWait(self.browser, 60, poll_frequency=0.03).until(lambda _: condition())

    def wait(self, *phases):
        read = "return document.body.dataset.phase"
        return self.until(lambda: (now := self.browser.execute_script(read)) in phases and now)

    def choose(self, **choices):
        for name, text in choices.items():
            Select(self.one(f"[name={name}]")).select_by_visible_text(text)
        self.wait("yours", "over", "review")

    def start(self, **choices):
        self.choose(**choices)
        self.press("#new")

    def press(self, selector):
        self.one(selector).click()
        self.wait("yours", "over", "review")

    def set_up(self, game, moves, opponent="random", start="gomoku"):
        """As if these moves had been played, with the person to move."""
        choices = {"spec": game.spec, "opponent": opponent, "seat": str(len(moves) % 2)}
        script = """
            const [choices, moves, start] = arguments;
            return import("./static/shelf.js").then(({ keep, newGame }) =>
                keep(newGame(choices, { moves }), start));"""
        self.browser.execute_script(script, choices, moves, games.make(start).spec)
        self.browser.refresh()
        self.wait("yours", "over")

    def play(self, *cells):
        for cell in cells:
            self.press(f"[aria-label={cell}]")

    def save(self, file):
        """The record that is downloaded, which must come under that name."""
        where = {"behavior": "allow", "downloadPath": str(file.parent)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
        self.one("#save").click()
        self.until(file.exists)
        return records.read(file)

    def moves(self):
        return self.texts("#moves li")

    def says(self, text):
        self.until(lambda: text in self.one("#note").text)
        assert self.is_in_sight("#note")

    def is_in_sight(self, selector):
        script = """
            const box = document.querySelector(arguments[0]).getBoundingClientRect();
            return box.height > 0 && box.top >= 0 && box.bottom <= innerHeight + 1
                && box.left >= 0 && box.right <= innerWidth;"""
        return self.browser.execute_script(script, selector)

    def click(self, spot):
        """Where the game's picture has it, so the layer of buttons must lie right."""
        script = """
            const matrix = document.querySelector("#board > svg").getScreenCTM();
            const {x, y} = new DOMPoint(...arguments).matrixTransform(matrix);
            const frame = document.querySelector("#board");
            const {left, top, width, height} = frame.getBoundingClientRect();
            const before = [frame.scrollLeft, frame.scrollTop];
            frame.scrollBy(x - left - width / 2, y - top - height / 2);
            return [x + before[0] - frame.scrollLeft, y + before[1] - frame.scrollTop];"""
        point = map(round, self.browser.execute_script(script, spot.x, spot.y))
        mouse = ActionBuilder(self.browser, PointerInput(self.pointer, self.pointer), duration=0)
        mouse.pointer_action.move_to_location(*point)
        mouse.pointer_action.click()
        mouse.perform()

    def picture(self, name):
        if folder := os.environ.get("BOARDRL_SCREENSHOTS"):
            self.browser.save_screenshot(Path(folder) / f"{name}-{self.pointer}.png")
