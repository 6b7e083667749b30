import itertools

import jax
import numpy as np
import pytest

import games
from games.k_in_a_row import tallies
from games.k_in_a_row.bitboards import DIRECTIONS
from tests.support import after, cells, random_positions, stack

SPECS = [
    "gomoku:size=15",
    "gomoku:rows=6,cols=9,k=4,exact=true",
    "gomoku:rows=1,cols=20,k=7",
    "tictactoe",
]


def open_lines(game, state):
    """The direction, the side and the empty cells of each."""
    board = dict(np.ndenumerate(game.board(state)))
    for (way, (up, right)), (row, col) in itertools.product(enumerate(DIRECTIONS), board):
        before, *line, beyond = ((row + i * up, col + i * right) for i in range(-1, game.k + 1))
        for side, player in enumerate((state.player, 1 - state.player)):
            empty = [r * game.cols + c for r, c in line if board.get((r, c)) == -1]
            is_open = all(board.get(cell) in (-1, player) for cell in line)
            too_long = game.exact and player in (board.get(before), board.get(beyond))
            if is_open and not too_long and len(empty) < max(game.k, 5):
                yield way, side, empty


def counted_plainly(game, state):
    """`[directions, cells, sides, lacking]`."""
    found = np.zeros((4, game.num_actions, 2, 5), int)
    for way, side, empty in open_lines(game, state):
        found[way, empty, side, min(len(empty), 4)] += 1
    return found[..., 1:]


@pytest.mark.parametrize("spec", SPECS)
def test_tallies_are_the_open_lines_through_each_empty_cell(spec):
    game, seen = games.make(spec), 0
    for state in random_positions(game, 120)[::8]:
        lines = tallies.tallies(game._geometry, tallies.Position(state.stones[..., None])).lines[
            ..., 0
        ]
        counts = [[tallies.count(lines, side, n) for n in range(1, 5)] for side in (0, 1)]
        np.testing.assert_array_equal(
            np.transpose(counts, (2, 3, 0, 1)), counted_plainly(game, state)
        )
        seen += lines.any()
    assert seen


@pytest.mark.parametrize("view", ["urgent_cells", "linked_cells"])
@pytest.mark.parametrize("spec", SPECS[:2])
def test_a_batch_under_jax_sees_what_numpy_does(spec, view):
    game = games.make(spec)
    states = random_positions(game, 60)[::6]
    batch = jax.jit(jax.vmap(getattr(game, view)))(stack(states))
    alone = stack([getattr(game, view)(x) for x in states])
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, atol=1e-6), batch, alone)


def test_the_cells_that_make_or_stop_a_four_come_first_and_are_linked():
    game = games.make("gomoku:size=20")
    seen = game.urgent_cells(after(game, cells(game, "a2 r17 a3 r18 a4 k1")))
    assert set(seen.cells[:3]) == set(cells(game, "a1 a5 a6"))
    a1, a5, a6, r16 = (seen.cells.tolist().index(x) for x in cells(game, "a1 a5 a6 r16"))
    assert seen.own_links[a5, [a1, a6, r16]].tolist() == [1, 1, 0] and not seen.own_links[a1, a6]
    assert seen.other_links[r16].any() and not seen.other_links[a5, a6]


@pytest.mark.parametrize("spec", [*SPECS, "gomoku:rows=9,cols=2,k=2", "gomoku:rows=7,cols=1,k=3"])
def test_links_count_the_open_lines_that_two_cells_share(spec):
    game, found = games.make(spec), 0
    for state in random_positions(game, 120)[::12]:
        seen, shared = game.linked_cells(state), np.zeros((game.num_actions,) * 2 + (2, 5))
        for _, side, empty in open_lines(game, state):
            for a, b in itertools.permutations(empty, 2):
                shared[a, b, side, min(len(empty), 4)] += 1
        places = np.array(divmod(seen.cells, game.cols)).T
        square = ((places[:, None] - places) ** 2).sum(axis=-1)
        expected = shared[np.ix_(seen.cells, seen.cells)][..., 1:]
        expected[..., 0] = np.stack([np.isin(square, (1, 2)), square == 5], axis=-1)
        expected[..., 1] = expected[..., 1] > 0
        expected *= np.outer(seen.is_used, seen.is_used)[..., None, None] * [0.4, 1, 0.35, 0.15]
        links = seen.links.swapaxes(1, 2).reshape(expected.shape)
        np.testing.assert_allclose(links, expected, rtol=1e-6)
        found += links[..., 1:].any()
    assert found


def test_a_linked_cell_counts_the_stones_around_it():
    game = games.make("gomoku:size=15")
    seen = game.linked_cells(after(game, cells(game, "a2 b4 c2 d4 a1 c1 b1 o2")))
    rings = 2 * seen.features[seen.cells.tolist().index(*cells(game, "b2")), -8:]
    assert rings.tolist() == [3, 1, 0, 0, 0, 1, 0, 2]
