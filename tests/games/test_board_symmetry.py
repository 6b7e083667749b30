import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np
import pytest

import games
from examples.breakthrough import Breakthrough
from games import Turns, turns
from tests.nim import Nim


class State(NamedTuple):
    board: Any
    extra: Any
    player: Any
    outcome: Any


@dataclasses.dataclass(frozen=True)
class Fill(games.Game):
    """Take a cell, or pass on a full board. Whoever has more corners wins."""

    rows: int = 3
    cols: int = 3

    symmetric_under = Turns("all")

    def init(self):
        return State(np.zeros(self.rows * self.cols, np.int8), np.int8(0), np.int8(0), np.int8(0))

    def legal_mask(self, state):
        xp = games.namespace(state)
        return xp.append(state.board == 0, (state.board != 0).all()) & ~self.done(state)

    def observe(self, state):
        board = state.board.reshape(self.rows, self.cols, 1) * (1 - 2 * state.player)
        return (board == np.array([1, -1])).astype(np.float32)

    def play(self, state, action):
        xp, cells = games.namespace(state, action), len(state.board)
        board = xp.where(np.arange(cells) == action, 1 - 2 * state.player, state.board)
        outcome = xp.where(self.lead(board.reshape(self.rows, self.cols)) > 0, 1, 2)
        outcome = xp.where(action == cells, outcome, 0).astype(np.int8)
        return State(board.astype(np.int8), state.extra, 1 - state.player, outcome)

    def lead(self, board):
        return board[:: self.rows - 1, :: self.cols - 1].sum()


class Drop(games.Game):
    """Fill the columns. Its planes come first, and it keeps each column's height."""

    symmetric_under = Turns("mirror")

    def init(self):
        return State(np.zeros((2, 5, 6), bool), np.zeros(6, np.int8), np.int8(0), np.int8(0))

    def legal_mask(self, state):
        return (state.extra < 5) & ~self.done(state)

    def observe(self, state):
        return state.board.astype(np.float32)

    def play(self, state, action):
        xp, column = games.namespace(state, action), np.arange(6) == action
        lands = (np.arange(5)[:, None] == state.extra) & column
        heights = state.extra + column
        board = xp.stack([state.board[1], state.board[0] | lands])
        return State(board, heights, 1 - state.player, (3 * (heights == 5).any()).astype(np.int8))


def under(stated, base=Fill, **members):
    return type("Stated", (base,), {"symmetric_under": stated, **members})


class RemembersItsMove(Fill):
    def play(self, state, action):
        after = super().play(state, action)
        return after._replace(extra=games.namespace(state, action).asarray(action, np.int8))

    def init(self):
        return super().init()._replace(extra=np.int8(9))


class TurnsItsMove(RemembersItsMove):
    def transform(self, state, symmetry):
        images = games.namespace(state, symmetry).asarray(self.symmetries, np.int8)
        return super().transform(state, symmetry)._replace(extra=images[symmetry, state.extra])


@pytest.mark.parametrize(
    ("game", "count", "names"),
    [
        (Fill(), 8, tuple(turns.TURNS)),
        (Fill(2, 4), 4, ("identity", "mirror", "flip", "half_turn")),
        (TurnsItsMove(), 8, tuple(turns.TURNS)),
        (Breakthrough(5), 2, ("identity", "mirror")),
        (Drop(), 2, ()),
    ],
)
def test_one_line_gives_symmetries_that_hold(game, count, names):
    assert len(np.unique(game.symmetries, axis=0)) == count and game.board_symmetries == names
    games.check(game, num_games=1)


def test_the_names_mean_what_numpy_means():
    board = np.arange(9).reshape(3, 3)
    expected = [board, np.fliplr(board), np.flipud(board), np.rot90(board, 2), board.T]
    expected += [np.rot90(board, -1), np.rot90(board), np.rot90(board, 2).T]
    assert np.array_equal([turns.turned(board, name) for name in turns.TURNS], expected)


def test_what_follows_from_the_named_turns_is_included():
    assert under(Turns("half_turn"))().board_symmetries == ("identity", "half_turn")
    assert len(under(Turns("quarter_turn"))().symmetries) == 4
    assert len(under(Turns("mirror", "transpose"))().symmetries) == 8


def test_the_first_use_may_be_under_jit_with_rules_that_call_jax():
    game = under(Turns("all"), observe=lambda self, x: jax.numpy.tanh(Fill.observe(self, x)))()
    state = game.play(game.init(), 0)
    assert jax.jit(game.transform)(state, 1).board.argmax() == 2


def test_actions_may_be_pairs_of_cells():
    game = under(Turns("mirror"), num_actions=82)()
    assert game.symmetries[1, [0 * 9 + 5, 81]].tolist() == [2 * 9 + 3, 81]


def observes_its_columns(self, state):
    return Fill.observe(self, state) * np.arange(3, dtype=np.float32)[:, None]


def starts_with(**fields):
    return lambda self: Fill.init(self)._replace(**fields)


@dataclasses.dataclass(frozen=True)
class Annotated(Fill):
    symmetric_under: Turns = Fill.symmetric_under


FORWARD = [(-1, -1), (-1, 0), (-1, 1)]


@pytest.mark.parametrize(
    ("game", "cause"),
    [
        (RemembersItsMove(), r"state.extra is.*\n.*turns state.board .*override transform"),
        (
            under(Turns("mirror", directions=FORWARD[1:] + FORWARD[:1]), Breakthrough)(),
            "legal mask",
        ),
        (under(Turns("flip", directions=FORWARD), Breakthrough)(), r"\(-1, -1\) to \(1, -1\)"),
        (under(Turns("mirror", directions=FORWARD))(), "27 actions, but the game has 10"),
        (under(Turns("mirror"), Breakthrough)(), "108 actions are not.*directions="),
        (under(Turns("flip"), Drop)(), r"Symmetry 1 is flip.*the columns.*rules lack"),
        (under(Turns("all"), num_actions=3)(), "columns, of which transpose"),
        (under(Turns("quarter_turn"))(2, 4), "needs a square board, but observe gives 2x4"),
        (under(Turns("mirror"), Nim)(), r"observe, which must be \[rows, cols, planes\]"),
        (under("mirror")(), r'written as games.Turns\("mirror"\)'),
        (under(Turns("all"), init=starts_with(extra=np.zeros((3, 3, 3))))(), "state.extra has"),
        (
            under(Turns("all"), observe=observes_its_columns)(),
            "observe must turn with the position",
        ),
        (Annotated(), "no type annotation"),
    ],
)
def test_a_claim_that_is_wrong_or_unclear_is_caught(game, cause):
    with pytest.raises(games.ConformanceError, match=cause):
        games.check(game)


def test_a_rule_that_shows_only_at_the_last_move_is_caught():
    class CountsOneCorner(Fill):
        def lead(self, board):
            return board[0, 0]

    with pytest.raises(games.ConformanceError, match=r"state\.outcome is"):
        games.check(CountsOneCorner())


@pytest.mark.parametrize(
    ("names", "directions", "cause"),
    [
        ([], [], "at least one"),
        (["half turn"], [], "Did you mean 'half_turn'"),
        (["mirror"], [1, 2], "steps in rows and columns"),
        (["mirror"], [(1, 0), (1, 0)], "must all differ"),
    ],
)
def test_a_mistyped_line_is_explained(names, directions, cause):
    with pytest.raises(games.InputError, match=cause):
        Turns(*names, directions=directions)
