import numpy as np
import pytest

import games
from games.hive.geometry import DIRECTIONS
from games.records import Record
from tests.games.hive.support import actions_by_move, played, set_up

GAME = games.make("hive")
WEIGHTS = [(0.02, 0.05, 0.50, 0.43), (0.01, 0.04, 0.65, 0.30), (0.01, 0.04, 0.45, 0.50)]
AROUND = [tuple(cell) for cell in DIRECTIONS.tolist()]


def reward(state, action, phase):
    return GAME.advice.shaping.reward(state, action, GAME.step(state, action), phase)


def besieged(queen, neighbours):
    """White's ant is free to go to the last cell around this queen."""
    others = ["bQ" if queen == "wQ" else "wQ", "bG1", "bG2", "bG3", "bS1"][:neighbours]
    stacks = {(0, 0): queen, **dict(zip(AROUND, others, strict=False)), (0, -2): "wA1"}
    state, _ = set_up(GAME, stacks)
    return state, actions_by_move(GAME, state)["wA1", AROUND[-1]]


@pytest.mark.parametrize("phase", range(3))
def test_the_shaped_reward_is_the_weighted_sum(phase):
    survival, action, strategy, terminal = WEIGHTS[phase]
    first = GAME.parse_move(GAME.init(), "wS1")
    assert reward(GAME.init(), first, phase) == pytest.approx(survival * 1e-4 / 1.1 + action * 1e-3)
    base = survival * 1e-4 / (1 + 0.1 * 11) + action * 5e-4
    for neighbours, gain, cost in [(1, 0.1, -0.1), (2, 0.2, -0.3), (4, 0.4, -0.5)]:
        for queen, worth in [("bQ", gain), ("wQ", cost)]:
            assert reward(*besieged(queen, neighbours), phase) == pytest.approx(
                base + strategy * worth
            )
    assert reward(*besieged("bQ", 5), phase) == pytest.approx(terminal)
    assert reward(*besieged("wQ", 5), phase) == pytest.approx(-terminal)
    assert reward(GAME.init(), GAME.pass_action, phase) == [-8, -6, -8][phase]


def test_the_queens_placement_is_favoured_and_noted():
    state = played(GAME, "wS1;bG1 -wS1")
    favoured = np.flatnonzero(GAME.advice.favoured(state) & GAME.legal_mask(state))
    assert [GAME.format_move(state, action)[:2] for action in favoured] == ["wQ"] * 3
    for move, turn in [("wQ wS1/", 2), ("wA1 wS1/", 0)]:
        after = GAME.step(state, GAME.parse_move(state, move))
        assert GAME.advice.milestones(state, after) == {"queen_turn": turn}
    assert not GAME.advice.favoured(played(GAME, "wS1;bG1 -wS1;wQ wS1/;bQ /bG1")).any()


def test_the_window_is_centred_and_shows_colours_and_heights():
    def codes(shift):
        stacks = {(-1, 0): "wQ", (0, 0): "wA1 bB1", (1, 0): "bQ"}
        state, _ = set_up(GAME, {(q + shift, r - shift): s for (q, r), s in stacks.items()})
        return GAME.advice.codes(state, 10)

    near, far = codes(0), codes(50)
    assert np.array_equal(near.position, far.position) and np.array_equal(near.pieces, far.pieces)
    planes, facts = near.position[:1700].reshape(10, 10, 17), near.position[1700:]
    assert np.argwhere(planes.any(axis=-1)).tolist() == [[3, 4], [4, 4], [5, 4]]
    assert planes[4, 4].tolist() == [*np.eye(16)[8 + 2], 2]  # an opposing beetle, on top
    assert planes[3, 4].tolist() == [*np.eye(16)[0], 1]
    hands = [0, 1, 1, 1, 2 / 3, 0, 0, 0, 0, 1, 1 / 2, 1, 1, 0, 0, 0]
    assert facts == pytest.approx([*hands, 1, 1, 0, 11 / 50])
    assert np.flatnonzero(near.pieces[0]).tolist() == [3, 10 + 4, 20]
    assert np.flatnonzero(near.pieces[1]).tolist() == [21]  # a spider in hand has no start


def test_a_hive_longer_than_the_window_keeps_all_its_moves():
    state, _ = set_up(GAME, {(i, 0): name for i, name in enumerate(GAME.pieces.names(0))})
    codes = GAME.advice.codes(state, 10)
    assert codes.position[:1700].reshape(100, 17).any(axis=-1).sum() == 10
    assert (codes.places.sum(axis=-1) == 2).all()


def test_the_outlook_counts_a_beetle_for_more_as_it_climbs_onto_the_queen():
    record, extra = Record(games.make("hive")), []
    line = "wB1;bS1 wB1-;wQ -wB1;bQ bS1-;wS1 -wQ;bS2 bQ-;wS2 -wS1;bG1 bS2-;wB2 \\wB1;bG2 bG1-"
    for move in f"{line};wB2 wB1;bG3 bG2-;wB2 bS1;bA1 bG3-;wB2 bQ;bA2 bA1-".split(";"):
        record.play_text(move)
        extra.append(record.game.advice.outlook(record.state) - record.game.heuristic(record.state))
    assert extra[9::2] == [10 + 8, 24, 30 + 10, 36 + 10] and extra[14] == -extra[15]
