import numpy as np
import pytest

import games
from games.halma.advice import progress_scores
from tests.support import halma_position as position
from tests.support import random_positions

GAME = games.make("halma:pieces=4")
AWAY = "a8 b8 a7 a6"  # where the opponent is in nobody's way


def features(game, state, action):
    offered = game.advice.extended_features
    return dict(zip(offered.weights, (x[action] for x in offered.of(state)), strict=True))


def points(state, move):
    action, shaping = GAME.parse_move(state, move), GAME.advice.shaping
    return shaping.reward(state, action, GAME.step(state, action), 0) * shaping.points


def test_the_eight_features_and_their_starting_weights():
    classic = GAME.advice.features
    assert list(classic.weights.values()) == [2000, -800, 500, 300, 100, 1500, -1000, 200]
    state = position(GAME, "a1 e5 f6 h8", AWAY)
    expected = {
        "e5-g7": [2 / 4, (14 + 4) / 2 / 16, 4 / 16, 4 / 16, 1, 1, 0, 0],
        "f6-g5": [1 / 4, (14 + 6 + 4) / 3 / 16, 0, 1 / 16, 0, 0, 0, 0],
        "h8-g8": [1 / 4, (14 + 6 + 4) / 3 / 16, -1 / 16, 0, 0, 0, 1, 0],
    }
    for move, values in expected.items():
        action = GAME.parse_move(state, move)
        assert [x[action] for x in classic.of(state)] == pytest.approx(values)
    assert features(GAME, GAME.init(), GAME.parse_move(GAME.init(), "b2-c3"))["leaves_home"]


@pytest.mark.parametrize("spec", ["halma:size=5,pieces=4", "halma"])
def test_formation_is_that_of_the_position_after_the_move(spec):
    game = games.make(spec)
    size = game.size

    def hops(pieces, taken, sign):
        return sum(
            2 * (up + right)
            for row, col in pieces
            for up, right in ((0, 1), (1, 0), (1, 1))
            for end in [(row + 2 * sign * up, col + 2 * sign * right)]
            if (row + sign * up, col + sign * right) in taken
            and end not in taken
            and 0 <= min(end) <= max(end) < size
        )

    for state in random_positions(game, 60)[::6]:
        for action in [*np.flatnonzero(game.legal_mask(state))[::4], game.pass_action]:
            other, own = (size - 1 - game.play(state, action).position).transpose(1, 2, 0).tolist()
            taken, (rows, cols) = {*map(tuple, own + other)}, np.transpose(own)
            assert list(features(game, state, action).values())[8:] == pytest.approx(
                [
                    np.mean((rows - cols) ** 2) * 4 / size**2,
                    np.var(rows + cols) / size**2,
                    hops(own, taken, 1) / (2 * size),
                    hops(other, taken, -1) / (2 * size),
                ],
                abs=1e-5,
            )


@pytest.mark.parametrize(
    ("pieces", "move", "expected"),
    [
        ("a1 d4 e5 e1", "d4-f6", 4 * 100 + 200),
        ("a1 d4 e5 e1", "d4-c4", -200),
        ("h8 d4 e5 e1", "d4-f6", 4 * 100 + 50),
        ("h8 g8 e5 d4", "d4-f6", 4 * 200),
        ("h8 g8 e5 d4", "d4-c4", -500),
        ("h8 f6 e1 d1", "f6-g7", 300 * 2**2 + 2 * 100),
        ("h8 g8 h7 f6", "f6-g7", 3000 + 4 * 500 + 300 * 2**4 + 2 * 200),
    ],
)
def test_rewards(pieces, move, expected):
    assert points(position(GAME, pieces, AWAY), move) == pytest.approx(expected)


def test_a_result_at_the_cap_earns_nothing():
    game = games.make("halma:pieces=4,max_plies=2")
    state = game.step(game.init(), game.parse_move(game.init(), "b2-c2"))
    action, shaping = game.parse_move(state, "g7-f6"), game.advice.shaping
    after = game.step(state, action)
    assert game.returns(after)[1] == 1
    assert shaping.reward(state, action, after, 0) * shaping.points == pytest.approx(200)


def test_an_arrivals_exponent_is_scaled_to_four_pieces():
    game = games.make("halma")
    state = position(game, "f6 a1 b1 c1 d1 a2 b2 c2 a3 b3", "a8 b8 c8 a7 b7 c7 a6 b6 c6 a5")
    action, shaping = game.parse_move(state, "f6-g7"), game.advice.shaping
    reward = shaping.reward(state, action, game.step(state, action), 0) * shaping.points
    assert reward == pytest.approx(300 * 2**0.4 + 200)


def test_the_progress_score_and_the_bonus():
    state, guide = position(GAME, "h8 g8 e5 a1", "d4 h1 a8 g7"), GAME.advice.guide
    own = 400 * 2 / 4 + 90 * (1 - (0 + 1 + 6 + 14) / 4 / 16) + 50 + 100 - 100 / 4
    other = 90 * (1 - (6 + 7 + 7 + 12) / 4 / 16) - 100 / 4
    assert progress_scores(GAME.board, state) == pytest.approx([own, other])
    assert guide.lead(state) == pytest.approx((own - other) / 1240)
    bonuses = [guide.bonus(state)[GAME.parse_move(state, move)] for move in ("e5-f6", "e5-c3")]
    assert bonuses == pytest.approx([0.2 * 2, 0.2 * -4 + 0.3])


def test_each_side_knows_the_move_that_undoes_its_own():
    state, undone = GAME.init(), []
    for move in ["b2-c3", "g7-f6", "c3-d4", "f6-e5", "a1-b2"]:
        actions = np.flatnonzero(GAME.advice.undoing(state))
        undone.append([GAME.format_move(state, action) for action in actions])
        mirrored = GAME.advice.undoing(GAME.transform(state, 1))
        assert np.array_equal(mirrored[GAME.symmetries[1]], GAME.advice.undoing(state))
        state = GAME.step(state, GAME.parse_move(state, move))
    assert undone == [[], [], ["c3-b2"], ["f6-g7"], ["d4-c3"]]


def test_the_endgame_begins_with_two_pieces_outside():
    assert GAME.advice.is_endgame(position(GAME, "h8 g8 e5 d4", AWAY))
    assert not GAME.advice.is_endgame(position(GAME, "h8 f8 e5 d4", AWAY))
