"""A game of pgx's, which `--game` adds to the menu."""

import threading

import pytest

import games
from boardrl_jax.apps.web import app
from boardrl_jax.apps.web.menu import Menu

OTHELLO = games.make("pgx:othello")


@pytest.fixture(scope="module")
def address():
    with app.server(Menu([], OTHELLO.spec), 0, seed=1) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.port}/"
        server.shutdown()


def test_a_game_that_was_kept_as_action_numbers_goes_on_by_clicks(page):
    page.set_up(OTHELLO, ["19", "34"], start=OTHELLO)
    assert page.moves() == ["d3", "c5"]
    page.click(OTHELLO.gestures(OTHELLO.init())[19].end)
    page.says("d3 is occupied")
    page.play("b6")
    page.until(lambda: len(page.moves()) == 4)
    assert page.moves()[2] == "b6"
    page.picture("othello")
