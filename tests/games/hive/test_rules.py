import collections
import copy

import numpy as np
import pytest

import games
from benchmarks.perft import HIVE, perft
from games.hive.geometry import WINDOW
from games.hive.named_position import NamedPosition
from tests.games.counting import numpy_perft
from tests.games.hive.support import (
    MLP,
    RETURNS,
    actions_by_move,
    destinations,
    played,
    random_hive,
    set_up,
)
from tests.oracles.hive import Hive as Oracle
from tests.oracles.hive import neighbours

BASE = games.make("hive")


@pytest.mark.parametrize("expansions", HIVE)
def test_perft(expansions):
    count = perft if expansions == "MLP" else numpy_perft
    assert count(games.make("hive", expansions=expansions), 4) == HIVE[expansions][:4]


def purposeful(oracle, moves, rng):
    """Climbs, throws, and moves against the opposing queen."""
    queen = oracle.cell_of("bw"[oracle.ply % 2] + "Q")
    target = neighbours(queen) if queen else []

    def appeal(move):
        name, cell = move
        attacks = cell in target and oracle.cell_of(name) not in target
        return 3 * attacks + 2 * (cell in oracle.stacks) + 2 * (name[0] != oracle.colour)

    return moves[np.argmax([appeal(move) + 3.5 * rng.random() for move in moves])]


def play_beside_the_oracle(game, rng, with_purpose, seen):
    state, oracle = game.init(), Oracle(game.expansions, game.repetition, game.max_plies)
    oracle.queen_first = game.queen_first
    while True:
        actions = actions_by_move(game, state)
        assert actions.keys() == oracle.moves()
        assert NamedPosition(game.pieces, state).stacks == oracle.stacks
        assert game.returns(state).tolist() == RETURNS[oracle.result]
        if game.done(state):
            seen[oracle.result] += 1
            return
        moves = sorted(actions)
        move = moves[rng.integers(len(moves))]
        if move != "pass":
            move = purposeful(oracle, moves, rng) if with_purpose else move
            seen["throw"] += move[0][0] != oracle.colour
            seen["tall"] += len(oracle.stacks.get(move[1], [])) > 1
        spellings = oracle.spellings(move)
        assert game.format_move(state, actions[move]) == spellings[0]
        assert {game.parse_move(state, text) for text in spellings} == {actions[move]}
        state = game.step(state, actions[move])
        oracle.play(move)


def test_games_in_which_the_queen_may_open_agree_with_the_oracle():
    game = games.make("hive:expansions=P,max_plies=7,queen_first=true")
    rng = np.random.default_rng(0)
    assert destinations(game, played(game, "wQ;bQ wQ-"), "wQ") == {(1, -1), (0, 1)}
    for _ in range(40):
        play_beside_the_oracle(game, rng, False, collections.Counter())
    assert games.make(game.spec) == game and "queen" not in BASE.spec


def test_games_of_every_type_agree_with_the_oracle():
    rng, seen = np.random.default_rng(2), collections.Counter()
    for expansions in HIVE:
        game = games.make("hive", expansions=expansions, max_plies=120)
        for with_purpose in (False, True, True):
            play_beside_the_oracle(game, rng, with_purpose, seen)
    assert all(seen[event] for event in ("first", "second", "draw", "throw", "tall")), seen


def test_crowded_hives_agree_with_the_oracle_on_moves_and_tactics():
    rng, seen = np.random.default_rng(1), collections.Counter()
    while seen["hives"] < 400:
        state, oracle = random_hive(MLP, rng)
        if MLP.done(state):
            continue
        actions = actions_by_move(MLP, state)
        assert actions.keys() == oracle.moves()
        results = {}
        for move, action in actions.items():
            trial = copy.copy(oracle)
            trial.stacks, trial.history = {c: [*s] for c, s in oracle.stacks.items()}, []
            trial.play(move)
            results[action] = RETURNS[trial.result][oracle.ply % 2]
        best, tactics = max(results.values()), MLP.tactics(state)
        assert set(np.flatnonzero(tactics.moves)) == {a for a in results if results[a] == best}
        assert (tactics.proven, tactics.value) == (best != 0, best)
        seen.update(hives=1, wins=best == 1, blunders=min(results.values()) < best == 0)
    assert seen["wins"] > 20 and seen["blunders"] > 20


def test_a_spider_has_an_end_for_each_path():
    moves = r"wA1;bG1 -wA1;wB1 wA1/;bA1 -bG1;wQ \wB1;bQ \bA1;wS1 \wQ;bS1 bQ/"
    assert len(destinations(BASE, played(BASE, moves), "wS1")) == 4


@pytest.mark.parametrize("axis", [(1, 0), (0, 1), (1, -1)])
@pytest.mark.parametrize("first", ["wG1", "wA1"])
def test_all_28_pieces_in_a_line_meet_no_edge(axis, first):
    names = [first, *(name for name in MLP.pieces.names(0) if name != first)]
    line = [(5000 + i * axis[0], -7000 + i * axis[1]) for i in range(29)]
    state, oracle = set_up(MLP, dict(zip(line[:28], names, strict=True)))
    assert actions_by_move(MLP, state).keys() == oracle.moves()
    assert line[28] in destinations(MLP, state, first)


def test_a_hive_walks_right_out_of_its_first_window():
    game, rng = games.make("hive:max_plies=0,repetition=false"), np.random.default_rng(0)
    state = played(game, "wA1;bA1 wA1-;wQ -wA1;bQ bA1-")
    for _ in range(600):
        cells, actions = NamedPosition(game.pieces, state).cells, actions_by_move(game, state)
        moves = [move for move in actions if move[0] in cells] or list(actions)[:1]
        gains = [cell[0] - cells.get(name, cell)[0] + rng.random() for name, cell in moves]
        state = game.step(state, actions[moves[np.argmax(gains)]])
    assert not game.done(state)
    assert min(q for q, _ in NamedPosition(game.pieces, state).stacks) > WINDOW


def test_a_stack_of_seven():
    stacks = {(0, 0): "bQ bB1 bB2 bM wB1 wB2", (1, 0): "wQ wM", (2, 0): "bA1"}
    state, _ = set_up(MLP, stacks)
    state = MLP.step(state, MLP.parse_move(state, "wM wB2"))
    state = MLP.step(state, MLP.parse_move(state, "bA1 -wM"))
    assert state.level.max() == 7
    assert destinations(MLP, state, "wM") == set(neighbours((0, 0)))


@pytest.mark.parametrize(("repetition", "is_drawn"), [(True, True), (False, False)])
def test_the_third_occurrence_is_a_draw(repetition, is_drawn):
    game = games.make("hive", repetition=repetition)
    moves = "wG1;bG1 wG1-;wQ -wG1;bQ bG1-" + r";wQ \wG1;bQ bG1/;wQ -wG1;bQ bG1-" * 2
    state = played(game, moves)
    assert game.done(state) == is_drawn and not game.returns(state).any()


def test_repetition_ignores_the_numbers_of_pieces_and_needs_no_short_cycle():
    opening = r"wG1;bG1 wG1-;wQ -wG1;bQ bG1-;wA1 -wQ;bA1 bQ-;wA2 \wQ;"
    swap = r"bA1 bQ/;{0} /wQ;bA1 bQ\;{1} -wQ;bA1 bQ-;{0} \wQ;"
    state = played(BASE, opening + swap.format("wA1", "wA2") + swap.format("wA2", "wA1"))
    assert BASE.done(state) and not BASE.returns(state).any()


def test_a_win_on_the_last_ply_is_a_win_and_two_surrounded_queens_draw():
    game = games.make("hive:max_plies=21")
    ring = dict(zip(neighbours((0, 0))[:5], ["bA1", "bA2", "bA3", "bG1", "wQ"], strict=True))
    state, _ = set_up(game, {(0, 0): "bQ", **ring, (-1, 2): "wA1"})
    assert game.returns(game.step(state, game.parse_move(state, "wA1 -bQ"))).tolist() == [1, -1]
    capped = game.step(state, game.parse_move(state, "wA1 bA3-"))
    assert game.done(capped) and not game.returns(capped).any()

    both = {(0, 0): "bQ", **ring, (-1, 2): "wS1", (-2, 2): "wS2", (-2, 1): "wB1", (2, 0): "wA1"}
    state, _ = set_up(BASE, both)
    state = BASE.step(state, BASE.parse_move(state, "wA1 -bQ"))
    assert BASE.done(state) and not BASE.returns(state).any()


def test_a_pass_is_legal_only_alone_and_clears_a_stun():
    state, oracle = set_up(MLP, {(0, 0): "wQ", (1, 0): "bP", (2, 0): "bQ", (-1, 0): "bA1"})
    assert actions_by_move(MLP, state).keys() == oracle.moves() == {"pass"}
    state = MLP.step(state._replace(last_moved=np.uint32(1)), MLP.parse_move(state, "Pass"))
    assert not MLP.done(state) and state.last_moved == 0
    assert MLP.returns(MLP.step(state, MLP.pass_action)).tolist() == [1, -1]


def test_the_heuristic_counts_pressure_and_mobility():
    # White's queen and ant are free (4 + 3), and Black's queen (4) has one neighbour more (8).
    stacks = {(0, 0): "wQ", (1, 0): "wG1", (2, 0): "bG1", (3, 0): "bQ", (3, -1): "wA1"}
    assert BASE.heuristic(set_up(BASE, stacks, ply=20)[0]) == 7 - 4 + 8
    assert BASE.heuristic(set_up(BASE, stacks, ply=21)[0]) == -11


def test_the_twelve_symmetries_differ_and_keep_a_repetition():
    moves = "wG1;bG1 wG1-;wQ -wG1;bQ bG1-" + r";wQ \wG1;bQ bG1/;wQ -wG1;bQ bG1-" * 2
    state = played(BASE, moves.rpartition(";")[0])
    repeat = BASE.parse_move(state, "bQ bG1-")
    images = [BASE.transform(state, symmetry) for symmetry in range(12)]
    assert len({image.position.tobytes() for image in images}) == 12
    for image, actions in zip(images, BASE.symmetries, strict=True):
        assert BASE.done(BASE.step(image, actions[repeat]))
        assert BASE.legal_mask(image)[actions[repeat]]
