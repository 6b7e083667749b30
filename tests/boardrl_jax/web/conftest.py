"""Real clicks in headless Chromium. BOARDRL_SCREENSHOTS names a folder to keep pictures in."""

import os
import shutil
import threading

import pytest
from selenium import webdriver

from boardrl_jax.apps.web import app
from boardrl_jax.apps.web.menu import Menu
from boardrl_jax.formats import weights
from tests.boardrl_jax.web.page import ODD_NAME, Page
from tests.support import random_weights

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-proxy-server --window-size=1280,900"
)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    file = tmp_path_factory.mktemp("weights") / ODD_NAME
    weights.save(random_weights("gomoku"), file)
    with app.server(Menu([str(file)]), 0, seed=1) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.port}/"
        server.shutdown()


@pytest.fixture(scope="session")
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


@pytest.fixture
def page(browser, address):
    """In a browser that has kept no game."""
    opened = Page(browser, address)
    browser.get(address)
    opened.wait("yours")
    yield opened
    complaints = [x for x in browser.get_log("browser") if x["source"] != "network"]
    errors = opened.texts("#errors p")
    opened.forget()
    assert not complaints and not errors


@pytest.fixture
def phone(page):
    page.become_phone()
    return page


@pytest.fixture(params=["desktop", "phone"])
def screen(request, page):
    if request.param == "phone":
        page.become_phone()
    return page
