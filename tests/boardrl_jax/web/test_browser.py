"""Playing a game and looking through it, by real clicks."""

import numpy as np
import pytest
from selenium.webdriver.common.keys import Keys

import games
from games.records import Record
from tests.boardrl_jax.web.page import ODD_NAME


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
                assert len(page.texts(".spot.target:not(.through)")) == len(reachable)
            page.click(end)
            if game.name == "halma" and page.texts("#note button"):  # The chain could go on.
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


def test_a_finger_aims_first_on_a_large_board(phone):
    game = games.make("gomoku:size=15")
    phone.start(spec="15x15", opponent="greedy")
    assert phone.browser.execute_script("return document.documentElement.scrollWidth") <= 390
    spots = {x.end.name: x.end for x in game.gestures(game.init()).values()}
    beside_h8 = spots["h8"]._replace(x=spots["h8"].x + 16, y=spots["h8"].y + 16)
    for spot in (spots["g8"], beside_h8):
        phone.click(spot)
        phone.says(f"Tap {spot.name} again")
    phone.picture("phone-aiming")
    assert not phone.texts("#moves li")
    phone.click(spots["h8"])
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
    assert "for White" in page.one("#value").text and "pillbug" in page.texts("#guide")[0]
    page.picture("review")

    saved = page.save(tmp_path / "game.pgn")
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


def test_the_evaluation_is_of_the_position_that_is_shown(page):
    page.set_up(games.make("tictactoe"), ["a1", "b2", "a2", "a3"], "greedy")
    page.play("b1")
    assert (page.one("#status").text, page.one("#value").text) == (
        "O wins: you lose",
        "\u22121.00 for you",
    )
    page.press("#back")
    page.press("#back")  # No agent has looked at this one.
    assert page.one("#value").text == ""


def test_analysis_is_not_the_opponents_own_output(page):
    game = games.make("tictactoe")
    page.set_up(game, ["a1", "b2"])
    page.play("a2")
    reply = page.moves()[3]
    assert reply != "a3", "the seed must make random miss the block"
    page.press("#back")
    assert page.texts("#candidates span")[0] == reply
    assert page.one("#candidates-title").text == "What random weighed here"
    page.press("#analyse")
    page.until(lambda: page.one("#candidates-title").text == "The best moves here")
    assert page.texts("#candidates span")[0] == "a3"
    assert page.one("#judge").text == "Evaluation by perfect"


@pytest.mark.parametrize(
    ("route", "control", "has_worked"),
    [
        ("hint", "#hint", lambda page: page.texts(".advice")),
        ("review", "#analyse", lambda page: "perfect" in page.one("#judge").text),
        ("reply", "[aria-label=b2]", lambda page: len(page.moves()) == 2),
    ],
)
def test_try_again_repeats_what_failed(phone, route, control, has_worked):
    phone.set_up(games.make("tictactoe"), [])
    phone.browser.execute_cdp_cmd("Network.enable", {})
    phone.browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": [f"*/api/{route}"]})
    phone.one(control).click()
    assert "does not answer" in phone.until(lambda: phone.texts("#errors span"))[0]
    assert phone.is_in_sight("#errors p") and not has_worked(phone)
    assert "thinking" not in phone.one("#status").text
    phone.picture(f"failed-{route}")
    phone.browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": []})
    phone.one("#errors .retry").click()
    phone.until(lambda: has_worked(phone))


def test_a_record_that_does_not_name_its_game_is_opened_as_the_chosen_one(screen, tmp_path):
    (tmp_path / "go.sgf").write_text("(;GM[1]SZ[9];B[ee])")
    screen.choose(spec="9x9", opponent="random")
    screen.one("#file").send_keys(str(tmp_path / "go.sgf"))
    (error,) = screen.until(lambda: screen.texts("#errors span"))
    assert error.startswith("go.sgf: ") and "--game" not in error
    assert screen.is_in_sight("#errors p")
    screen.picture("unnamed-game")
    screen.one("#errors .retry").click()
    screen.wait("review")
    assert screen.moves() == ["e5"]


def test_a_puzzle_keeps_its_stones_in_a_variation_and_in_what_is_saved(page, tmp_path):
    (tmp_path / "puzzle.sgf").write_text("(;GM[4]SZ[8]AW[aa][ba][ca][da]AB[hh]PL[W])")
    page.one("#file").send_keys(str(tmp_path / "puzzle.sgf"))
    page.wait("review")
    page.press("#resume")
    page.browser.refresh()
    page.wait("yours")
    page.play("e1")
    page.says("White has 5 in a row, from a1 to e1.")
    page.picture("won")
    saved = page.save(tmp_path / "game.sgf")
    assert (saved.moves, saved.result, saved.players[1]) == (["e1"], "second", "human")
