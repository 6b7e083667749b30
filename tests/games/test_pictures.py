import dataclasses
from xml.etree import ElementTree

import numpy as np
import pytest

import games
from games import observed_board
from games.k_in_a_row import Gomoku
from games.parts.display import Display
from tests.games.kalah import Kalah
from tests.nim import Nim
from tests.support import after, cells, halma_position


def shapes(picture, query):
    return ElementTree.fromstring(picture).findall(f".//{{*}}{query}")


@pytest.mark.parametrize(("size", "stars"), [(8, 0), (9, 5), (15, 5), (19, 9), (20, 4)])
def test_gomoku_has_star_points(size, stars):
    game = games.make("gomoku", size=size)
    assert len(shapes(game.svg(game.init()), "circle")) == stars


def test_forbidden_points_are_marked_for_black_alone():
    game = games.make("gomoku:size=15,rule=renju")
    moves = cells(game, "f8 a1 g8 a15 h6 o1 h7 o15")
    assert game.svg(after(game, moves)).count("Forbidden") == 1
    assert game.render(after(game, moves)).count("!") == 1
    assert "Forbidden" not in game.svg(after(game, moves[:-1]))


def test_a_chain_of_hops_is_drawn_along_its_path():
    game = games.make("halma:pieces=4")
    state = halma_position(game, "a1 b2 d3 e4", "h8 g8 h7 g7")
    action = game.parse_move(state, "a1-e5")
    start, end = game.gestures(state)[action]
    links = game.chain_links(state)
    (c3,), (e3,) = links["a1"], [spot for spot in links["c3"] if spot.name != "a1"]
    assert (c3.name, e3.name) == ("c3", "e3") and end in links["e3"]
    (line,) = shapes(game.svg(game.play(state, action)), "polyline")
    assert line.get("points").split() == [f"{x.x},{x.y}" for x in (start, c3, e3, end)]


def test_each_bug_in_the_game_has_its_own_picture_and_sentence():
    guide = games.make("hive:expansions=LP").guide
    _, *bugs = (entry for entry in guide if entry[0])
    assert len({shapes(picture, "path")[0].get("d") for picture, _ in bugs}) == 7
    assert "ladybug" in bugs[-2][1] and "mosquito" not in str(bugs)


@dataclasses.dataclass(frozen=True, init=False)
class Undrawn(Gomoku):
    render, svg, gestures = Display.render, Display.svg, Display.gestures


def test_a_game_that_draws_nothing_is_shown_as_the_board_that_it_observes():
    game = Undrawn(rows=2, cols=3, k=3)
    state = after(game, [0, 5, 1])
    assert game.render(state) == "X X .\n. . O\nBlack is X, and White is O.\nWhite to move"
    black, _, white = shapes(game.svg(state), "circle")
    assert (black.get("fill"), white.get("fill")) == ("#1b1b1b", "#fafafa")
    gestures = game.gestures(state)
    assert list(gestures) == [2, 3, 4]
    assert (gestures[2].end.x, gestures[2].end.y) == (int(white.get("cx")), int(black.get("cy")))
    assert Kalah().render(Kalah().init()).startswith("2 2 2 0\n2 2 2 0")
    assert "left=" in Nim().render(Nim().init()) and not Kalah().gestures(Kalah().init())


@pytest.mark.parametrize(
    ("observation", "mover", "at_start", "text"),
    [
        ([[1, 0], [0, 0]], 1, 0, "X .\n. ."),
        ([[1, 2], [0, 0]], 0, 0, "X O\n. ."),
        ([[-1, 1], [-1, 0]], 1, 0, "X O\nX ."),
        ([[1, 2], [0, 0]], 0, 4, "1 2\n0 0"),
        ([np.eye(3), np.eye(3, k=2)], 0, 0, "X . O\n. X .\n. . X"),
    ],
    ids=["one stone", "by player", "by mover", "counts", "planes first"],
)
def test_an_observation_is_read_by_its_usual_conventions(observation, mover, at_start, text):
    seen = np.array(observation)
    board = observed_board.of(seen, mover, np.full_like(seen, at_start))
    assert board.text("", ("A", "B")).startswith(f"{text}\n")
