"""Renju and caro."""

import jax
import numpy as np
import pytest

import games
from games import InputError
from games.k_in_a_row import bitboards, renju
from tests.oracles import renju as oracle
from tests.support import after, cells, stack

RENJU = games.make("gomoku:size=15,rule=renju")


def as_dict(board):
    return {point: None if x < 0 else int(x) for point, x in np.ndenumerate(board)}


def crowded(seed, rows=11, cols=11):
    """Mostly black, so that threes lean on each other."""
    black = np.random.default_rng(seed).uniform(0.2, 0.36)
    return np.random.default_rng(seed).choice(
        [-1, 0, 1], (rows, cols), p=[0.96 - black, black, 0.04]
    )


def test_forbidden_points_are_the_oracles_in_numpy_and_in_a_batch():
    boards = np.stack([crowded(seed, 10, 12) for seed in range(150)])
    black, white = bitboards.pack(boards == 0), bitboards.pack(boards == 1)
    batch = jax.jit(jax.vmap(lambda b, w: renju.forbidden(b, w, 12)))(black, white)
    depths_that_suffice = {1, 2}
    for index, found in enumerate(bitboards.unpack(np.asarray(batch), 12)):
        board = as_dict(boards[index])
        expected = {x for x in board if board[x] is None and oracle.is_forbidden(board, x)}
        assert set(map(tuple, np.argwhere(found))) == expected
        if index < 20:
            np.testing.assert_array_equal(
                renju.forbidden(black[index], white[index], 12), batch[index]
            )
        for depth in sorted(depths_that_suffice):
            guess = {x for x in board if board[x] is None and oracle.is_forbidden(board, x, depth)}
            if guess != expected:
                depths_that_suffice.remove(depth)
    assert not depths_that_suffice


@pytest.mark.parametrize(
    ("black", "white", "result"),
    [
        ("f8 g8 h6 h7", "", "second"),  # a double three
        ("f8 g8 h6 h7", "e8", "unfinished"),  # one of them is closed
        ("f8 g8 h6 h7", "d8 j8", "unfinished"),  # and here it has no room for a straight four
        ("e8 f8 g8 h6 h7", "", "unfinished"),  # a four and a three
        ("e8 f8 g8 h5 h6 h7", "d8 h4", "second"),  # a double four
        ("e8 g8 i8 k8", "", "second"),  # a double four in one line
        ("e8 f8 g8 i8 j8", "", "second"),  # six
        ("d8 e8 f8 g8 h5 h6 h7 g7 f6 e5", "", "first"),  # five comes before any foul
    ],
)
def test_what_black_makes_at_h8(black, white, result):
    state = RENJU.position(cells(RENJU, black), cells(RENJU, white))
    (h8,) = cells(RENJU, "h8")
    outcome = ["unfinished", "first", "second"][RENJU.step(state, h8).outcome]
    assert outcome == result and RENJU.forbidden(state)[h8] == (result == "second")
    assert RENJU.step(state._replace(player=np.int8(1)), h8).outcome != 1


SPECS = [
    "size=7,rule=renju",
    "rows=7,cols=8,k=4,rule=caro",
    "rows=7,cols=5,k=4,rule=caro,exact=true",
]


def long_game(game, seed):
    """Its positions. Neither side ends it while it has another move."""
    rng, states = np.random.default_rng(seed), [game.init()]
    while not game.done(states[-1]):
        for action in rng.permutation(game.legal_actions(states[-1])):
            if not game.done(state := game.play(states[-1], action)):
                break
        states.append(state)
    return states[:-1]


@pytest.mark.parametrize("options", SPECS)
def test_results_and_tactics_agree_with_the_oracle(options):
    game = games.make(f"gomoku:{options}")
    states = [state for seed in range(12) for state in long_game(game, seed)[8:40]]
    every = np.arange(game.num_actions)

    def facts(state):
        return game.tactics(state), jax.vmap(lambda action: game.step(state, action).outcome)(every)

    batch, outcomes = jax.device_get(jax.jit(jax.vmap(facts))(stack(states)))
    seen = set()
    for index, state in enumerate(states):
        board, me = as_dict(game.board(state)), int(state.player)
        points = {action: divmod(action, game.cols) for action in game.legal_actions(state)}

        def winner(board, action, player, points=points):
            return oracle.winner(board, points[action], player, game.rule, game.exact, game.k)

        results = {action: winner(board, action, me) for action in points}
        assert results == {a: {1: 0, 2: 1}.get(outcomes[index, a]) for a in points}
        wins = {action for action in points if results[action] == me}
        threats = [action for action in points if winner(board, action, 1 - me) == 1 - me]
        safe = {
            action
            for action, point in points.items()
            if results[action] is None
            and all(
                winner(board | {point: me}, x, 1 - me) != 1 - me for x in threats if x != action
            )
        }
        moves, proven, value = (x[index] for x in batch)
        offered = set(np.flatnonzero(moves).tolist())
        assert offered and offered <= set(points) and offered == (wins or safe or offered)
        assert value == (1 if wins else 0 if safe else -1) and (proven or not value)
        seen.add((value, len(threats) > 0, len(safe) > 1))
        if index % 20 == 0:
            np.testing.assert_array_equal(game.tactics(state).moves, moves)
    assert {(1, True, False), (-1, True, False), (0, True, False), (0, False, True)} <= seen
    assert ((0, True, True) in seen) == (game.rule == "caro")


def test_black_loses_when_the_only_block_is_forbidden():
    state = RENJU.position(cells(RENJU, "f8 g8 h6 h7 m13"), cells(RENJU, "i9 j10 k11 l12 a1"))
    assert RENJU.tactics(state).proven and RENJU.tactics(state).value == -1


def test_the_network_sees_who_is_black_and_no_black_line_at_a_forbidden_point():
    moves = "f8 a1 g8 a15 h6 o1 h7"
    for text, role in ((moves, -1), (f"{moves} o15", 1)):
        seen = RENJU.urgent_cells(state := after(RENJU, cells(RENJU, text)))
        free = games.make("gomoku:size=15").urgent_cells(state)
        assert (seen.role, free.role) == (role, 0)
        (h8,) = cells(RENJU, "h8")
        assert h8 in free.cells[:3] and h8 not in seen.cells


def test_freestyle_keeps_its_spec_and_bad_rules_are_named():
    assert games.make("gomoku:rule=Freestyle").spec == "gomoku:size=8,k=5,exact=false"
    assert games.make("gomoku:rule=Standard").spec == "gomoku:size=8,k=5,exact=true"
    assert games.make("gomoku:rule=standard") == games.make("gomoku:exact=true")
    assert games.make(RENJU.spec) == RENJU != games.make("gomoku:size=15")
    for spec, fragment in (("rule=renjo", "renju"), ("rule=renju,k=4", "k=5")):
        with pytest.raises(InputError, match=fragment):
            games.make(f"gomoku:{spec}")
