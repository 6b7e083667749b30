"""A position as a network sees it. Arrays end in an axis of games."""

import numpy as np

from games.arrays import Array, materialised, namespace
from games.bitsets import size, unpack
from games.game import Graph
from games.halma import distances, moves
from games.halma.board import DIRECTIONS, Board, State
from games.lanes import stack


def observation(board: Board, state: State) -> Array:
    """float32[size, size, 4]: the mover's pieces, the opponent's, the goal and the camp."""
    own, other = moves.occupants(board, state.position) != 0
    return stack(own, other, board.goal[..., None], board.camp[..., None])


def graph(board: Board, state: State) -> Graph:
    """Shows the position as a graph, in which mirroring or renumbering changes no feature."""
    xp = namespace(state)
    own, other = moves.occupants(board, state.position)
    occupied = materialised((own | other) != 0)
    own_moves = state.moves.reshape(own.shape)
    other_moves = moves.legal_moves(board, other[::-1, ::-1], occupied[::-1, ::-1])
    rows, cols = distances.own_views(board, state)
    progress = rows + cols
    farthest = xp.stack([_farthest(board, side) for side in (own_moves, other_moves)])
    gain = materialised(xp.maximum(farthest - progress, 0))

    by_piece = stack(
        *_whereabouts(board, rows, cols),
        gain / 4,
        gain == 0,
        gain > 2,
        (progress - xp.min(progress, axis=1, keepdims=True)) == 0,
        (progress - xp.mean(progress, axis=1, keepdims=True)) / 4,
        xp.maximum(distances.to_open_goal(board, state), 0) / 4,
    )
    # Each side has its own columns, so that the first layer can treat them differently.
    blank = xp.zeros_like(by_piece[0])
    pieces = xp.concatenate(
        [xp.concatenate(side, axis=1) for side in ([by_piece[0], blank], [blank, by_piece[1]])]
    )
    places = stack(
        *_whereabouts(board, board.rows[..., None], board.cols[..., None]),
        size(own_moves) / 2,
        size(other_moves[::-1, ::-1]) / 2,
        *_forward_hops(occupied),
        axis=0,
    )
    leads = (xp.sum(x[0] - x[1], axis=0) for x in (progress, xp.minimum(rows, cols)))
    return Graph(
        pieces=pieces,
        places=places.reshape(len(places), board.cells, -1),
        links=_links(state),
        borders=_touching(np.stack([board.rows, board.cols]).reshape(2, -1, 1), state),
        overall=stack(*(lead / board.size for lead in leads), *(xp.max(gain, axis=1) / 4)),
    )


def _whereabouts(board: Board, rows: Array, cols: Array) -> list[Array]:
    xp, last = namespace(rows), board.size - 1
    return [
        np.ones((1, 1)),
        (rows + cols) / last * 2 - 2,
        abs(rows - cols) / last * 2,
        board.in_camp(rows, cols),
        board.in_goal(rows, cols),
        xp.maximum(rows, cols) == last,
        # A hop keeps a piece on its own one of four lattices.
        (last - rows) & (last - cols) & 1,
        (rows + cols) & 1,
    ]


def _farthest(board: Board, reach: Array) -> Array:
    """int32[pieces]: the greatest row plus column that each piece can move to."""
    xp = namespace(reach)
    ahead = xp.where(unpack(reach, board.pieces), (board.rows + board.cols)[..., None], 0)
    return xp.max(materialised(xp.max(ahead, axis=1)), axis=1)


def _forward_hops(occupied: Array) -> list[Array]:
    """How many hops lead on from each cell: straight ahead, and along the diagonal."""
    over, onto = moves.behind(occupied, 1), moves.behind(~occupied, 2)
    # What lies behind a cell on the way back is what lies ahead of it.
    right, up, diagonal = (
        over[d] & onto[d] for d in map(DIRECTIONS.index, [(0, -1), (-1, 0), (-1, -1)])
    )
    return [right.astype(np.int32) + up, diagonal]


def _links(state: State) -> Array:
    """bool[2, pieces, pieces]: the neighbours that lie ahead of the mover, and the others."""
    position = state.position.reshape(2, -1, state.position.shape[-1])
    touching, progress = _touching(position, state), position.sum(axis=0)
    ahead = progress > progress[:, None]
    return namespace(state).stack([touching & ahead, touching & ~ahead])


def _touching(cells: Array, state: State) -> Array:
    """Says which pieces touch rows and columns `[2, cells]`, as bool[pieces, cells]."""
    position = state.position.reshape(2, -1, 1, state.position.shape[-1])
    return namespace(state).maximum(*abs(cells[:, None] - position)) == 1
