"""The board explains the rules and what happened, on a desktop and on a phone."""

import itertools

import games
from games import grid_drawing
from games.grid import Grid
from games.hive.drawing import Layout
from games.hive.named_position import NamedPosition
from tests.games.hive.support import played

HIVE = games.make("hive")


def tiles(moves):
    return Layout(NamedPosition(HIVE.pieces, played(HIVE, ";".join(moves)))).tiles


def test_hive_names_a_piece_and_the_rule_against_a_move(screen):
    moves = ["wS1", "bS1 wS1-", "wQ -wS1", "bQ bS1-"]
    screen.set_up(HIVE, moves)
    at = tiles(moves)
    screen.click(at["wS1"])
    screen.says("Lifting wS1 would split the hive")
    screen.picture("hive-pinned")
    screen.click(at["wA1"])
    screen.says("White's ant, wA1. An ant slides")
    screen.click(at["bQ"]._replace(x=at["bQ"].x + 45))
    screen.says("may not be placed beside an opposing piece")
    screen.picture("hive-refused")
    screen.click(at["wQ"])
    screen.click(at["bS1"])
    screen.says("this queen cannot end on top of the hive")
    assert screen.moves() == moves and screen.texts(".spot.picked")


def test_a_long_hive_keeps_its_tiles_large_on_a_phone(phone):
    labels = ["S1", "Q", "S2", "B1", "B2", "G1", "G2", "G3", "A1", "A2"]
    moves = ["wS1", "bS1 wS1-"]
    for inner, outer in itertools.pairwise(labels):
        moves += [f"w{outer} -w{inner}", f"b{outer} b{inner}-"]
    phone.set_up(HIVE, moves)
    assert phone.one("[aria-label=wQ]").rect["width"] >= 31
    assert phone.is_in_sight("[aria-label=bA2]") and not phone.is_in_sight("[aria-label=wA2]")
    assert phone.browser.execute_script("return document.documentElement.scrollWidth") <= 390
    phone.picture("hive-long")
    phone.click(tiles(moves)["wA2"])
    phone.says("wA2")
    phone.press("#zoom")
    assert phone.is_in_sight("[aria-label=bA2]") and phone.is_in_sight("[aria-label=wA2]")
    phone.picture("hive-whole")


def test_a_forbidden_point_is_played_only_on_purpose(screen):
    game = games.make("gomoku:size=15,rule=renju")
    moves = ["f8", "a1", "g8", "a15", "h6", "o1", "h7", "o15"]
    screen.set_up(game, moves)
    for _ in range(3):
        screen.click(grid_drawing.spot(game.grid, game.grid.parse("h8")))
    screen.says("h8 is forbidden: it makes two open threes")
    screen.picture("forbidden")
    assert screen.moves() == moves
    screen.press("#note button")
    screen.says("Black played on h8, a forbidden point")
    screen.picture("fouled")
    assert screen.one("#value").text == "\u22121.00 for you"


def test_a_chain_is_clicked_hop_by_hop_or_stopped_on_the_way(screen):
    game, grid = games.make("halma:pieces=4"), Grid(8, 8)
    moves = ["b1-c2", "g8-f8", "c2-d3", "f8-e8", "d3-d4", "e8-d8"]
    screen.set_up(game, moves)

    def click(cells):
        for cell in cells.split():
            screen.click(grid_drawing.spot(grid, grid.parse(cell)))

    click("a1 a5")
    screen.says("no step and no chain of hops leads from a1 to a5")
    click("c3")
    screen.says("Hop on")
    screen.picture("halma-hop")
    assert screen.moves() == moves
    for cells, move in [("e5", "a1-e5"), ("a1 c3 c3", "a1-c3"), ("a1 e5", "a1-e5")]:
        click(cells)
        screen.until(lambda: len(screen.moves()) == len(moves) + 2)
        assert screen.moves()[-2] == move
        screen.press("#undo")


def test_a_chain_may_pass_through_a_cell_where_it_cannot_stop(page):
    game, grid = games.make("halma:pieces=4"), Grid(8, 8)
    moves = ["b2-c2", "g8-f8", "c2-d2", "f8-e8", "b1-c2", "e8-d8", "a2-b3", "d8-c8"]
    page.set_up(game, moves)
    for cell in ("d2", "b2"):
        page.click(grid_drawing.spot(grid, grid.parse(cell)))
    page.says("may not stop on b2")
    page.click(grid_drawing.spot(grid, grid.parse("b4")))
    page.until(lambda: "d2-b4" in page.moves())
