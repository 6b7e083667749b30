import dataclasses

import jax
import numpy as np
import pytest

import games
from games.batches import each, rows, stacked
from games.k_in_a_row import Gomoku
from tests.games.hive.support import MLP, random_hive
from tests.games.kalah import Kalah
from tests.support import random_positions, run_python

VARIANTS = [
    "tictactoe",
    "tictactoe:size=4",
    "gomoku:size=15",
    "gomoku:rows=3,cols=7,k=4",
    "gomoku:size=7,k=4,exact=true",
    "gomoku:size=7,rule=caro",
    "gomoku:size=7,rule=caro,exact=true",
    "gomoku:size=8,rule=renju",
    "halma:size=4,pieces=4,max_plies=60",
    "halma:max_plies=24",
    "halma:size=16,pieces=19,max_plies=6",
    "hive:max_plies=24",
    "hive:expansions=MLP,max_plies=24",
    "hive:expansions=L,queen_first=true,repetition=false,max_plies=12",
]
VIEWS = (
    *("player", "done", "returns", "legal_mask", "is_at_cap", "is_cut_short", "tactics"),
    *("heuristic", "observe", "waiting_view", "features", "urgent_cells", "linked_cells", "graph"),
)


def everything(game):
    advice, numbering = game.advice, game.numbering(folded=game.num_actions < 16)
    views = [getattr(game, name) for name in VIEWS]
    views += filter(None, (advice.outlook, advice.favoured, advice.undoing, advice.is_endgame))
    if game.lines is not None:
        views += [game.line_features, game.forbidden]
    if advice.codes:
        views.append(lambda state: advice.codes(state, 6))
    if guide := advice.guide:
        views += [advice.extended_features.of, guide.progress, guide.bonus, guide.lead]
    if numbering:
        views.append(lambda state: numbering.moves(numbering.of(state)))

    def function(state, action):
        after, image = game.step(state, action), game.transform(state, action % 2)
        reward = advice.shaping and advice.shaping.reward(state, action, after, 0)
        return after, image, reward, [view(state) for view in views]

    return function


def random_moves(game, states, rng):
    legal = each(game, game.legal_mask)(states)
    return (rng.random(legal.shape) * legal).argmax(axis=1).astype(np.int32)


def played_out(game, rng, count=4):
    """Positions from all stages of random games, and the last of each."""
    plies = [stacked([game.init()] * count)]
    while not each(game, game.done)(plies[-1]).all():
        plies.append(each(game, game.step)(plies[-1], random_moves(game, plies[-1], rng)))
    stages = np.linspace(0, len(plies) - 2, 2 * count).astype(int)
    on_the_way = [rows(plies[ply], number % count) for number, ply in enumerate(stages)]
    return on_the_way + [rows(plies[-1], number) for number in range(count)]


def assert_identical(left, right):
    assert jax.tree.structure(left) == jax.tree.structure(right)
    for a, b in zip(jax.tree.leaves(left), jax.tree.leaves(right), strict=True):
        assert type(a) is np.ndarray
        np.testing.assert_array_equal(a, b, strict=True)
        assert a.tobytes() == b.tobytes()


def assert_together_as_alone(game, function, states, rng):
    actions = random_moves(game, stacked(states), rng)
    actions[1] = np.argmin(game.legal_mask(states[1]))
    alone = stacked(list(map(function, states, actions)))
    assert_identical(each(game, function)(stacked(states), actions), alone)


@pytest.mark.parametrize("spec", VARIANTS)
def test_a_batch_gives_the_very_bits_of_one_state_at_a_time(spec):
    game, rng = games.make(spec), np.random.default_rng(0)
    assert_together_as_alone(game, everything(game), played_out(game, rng), rng)


def test_so_do_dense_and_tall_hives():
    rng = np.random.default_rng(0)
    states = [random_hive(MLP, rng)[0] for _ in range(16)]
    assert 0 < sum(map(MLP.done, states)) < 12
    assert_together_as_alone(MLP, everything(MLP), states, rng)


def test_so_do_renju_positions_whose_inquiries_differ_in_length():
    game, rng = games.make("gomoku:size=9,rule=renju"), np.random.default_rng(0)
    boards = (rng.permutation(81).tolist() for _ in range(24))
    states = [
        game.position(cells[:count], cells[-3:])._replace(player=np.int8(0))
        for count, cells in enumerate(boards, start=4)
    ]
    counts = [game.forbidden(state).sum() for state in states]
    assert min(counts) == 0 and max(counts) > 2

    def function(state, _):
        barred = game.forbidden(state)
        return barred, game.tactics(state), game.play(state, barred.argmax())

    assert_together_as_alone(game, function, states, rng)


@pytest.mark.parametrize(("count", "most_calls"), [(1, 1), (2, 2), (32, 1), (65, 2), (1000, 16)])
def test_a_batch_of_any_size_takes_few_calls(count, most_calls):
    game, calls = games.make("tictactoe"), []
    actions = np.arange(count) % 9

    def play(state, action):
        calls.append(action)
        return game.play(state, action), np.arange(2)

    children = stacked([(game.play(game.init(), action), np.arange(2)) for action in range(9)])
    found = each(game, play)(stacked([game.init()] * count), actions)
    assert_identical(found, rows(children, actions))
    assert len(calls) <= most_calls


@pytest.mark.parametrize("counts", [(4, 1), (4, 5), (0, 0)])
def test_batches_that_are_empty_or_of_two_lengths_are_refused(counts):
    game = games.make("tictactoe")
    states = rows(stacked([game.init()] * 4), slice(counts[0]))
    with pytest.raises(ValueError, match="one length, of 1 or more"):
        each(game, game.play)(states, np.zeros(counts[1], int))


@dataclasses.dataclass(frozen=True, init=False)
class WithGravity(Gomoku):
    def play(self, state, action):
        column = int(action) % self.cols
        return super().play(state, np.argmin(self.board(state)[:, column]) * self.cols + column)


@pytest.mark.parametrize("spec", [Kalah(), WithGravity(6, 4), "pgx:tic_tac_toe"], ids=str)
def test_any_other_game_gives_numpy_batches_too(spec):
    game = games.make(spec)

    def function(state, action):
        return game.step(state, action), game.legal_mask(state), game.observe(state)

    states = random_positions(game, 5)
    assert_together_as_alone(game, function, states, np.random.default_rng(0))


def test_a_jax_batch_is_mapped_by_jax():
    game = games.make("tictactoe")
    batch = stacked([game.init()] * 4), np.arange(4)
    compiled = jax.jit(each(game, game.play))(*batch)
    assert_identical(jax.device_get(compiled), each(game, game.play)(*batch))


def test_numpy_batches_load_no_jax():
    program = """
import sys, numpy as np, games
from games.batches import each, stacked
for game in map(games.make, ("gomoku:rule=renju", "halma", "hive:expansions=MLP")):
    start = game.init()
    states = each(game, game.step)(stacked([start] * 4), np.array(game.legal_actions(start)[:4]))
    for view in game.tactics, game.features, game.graph, game.linked_cells:
        each(game, view)(states)
assert "jax" not in sys.modules
"""
    run_python("-c", program)


def test_a_pgx_game_is_compiled_once_for_batches_of_all_sizes(caplog):
    game, calls = games.make("pgx:tic_tac_toe"), []

    def play(state, action):
        calls.append(action)
        return game.play(state, action)

    each(game, play)(stacked([game.init()] * 3), np.arange(3))
    with jax.log_compiles():
        assert each(game, play)(stacked([game.init()] * 7), np.arange(7)).player.tolist() == [1] * 7
    assert len(calls) == 2 and "Compiling" not in caplog.text
