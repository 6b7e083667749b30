"""A position and its moves on a square window, as the classic dense network sees them."""

import numpy as np

from games.advice import Codes
from games.arrays import Array, namespace
from games.hive.geometry import SIDES
from games.hive.pieces import BUGS, GROUND, IN_HAND, Pieces, State

_USUAL_TURNS = 50


def turn(state: State) -> Array:
    """The number of the mover's turn, from 1."""
    return state.ply // 2 + 1


def codes(pieces: Pieces, movers: int, state: State, window: int) -> Codes:
    """Codes a position on a window centred on the hive. A move beyond it is coded at its edge."""
    xp = namespace(state)
    placed = state.level >= GROUND
    least = xp.min(xp.where(placed, state.position, 2**20), axis=1, keepdims=True)
    most = xp.max(xp.where(placed, state.position, -(2**20)), axis=1, keepdims=True)
    cells = state.position - (least + most) // 2 + (window - 1) // 2

    def coded(coordinates: Array) -> Array:
        """Turns q and r `[2, N]` into one-hot rows `[N, 2 * window]`."""
        both = xp.clip(coordinates, 0, window - 1).T[..., None] == np.arange(window)
        return both.reshape(-1, 2 * window)

    bugs = pieces.bugs[:, None] == np.arange(len(BUGS))
    by_piece = xp.concatenate([coded(cells) & placed[:, None], bugs], axis=1)
    places = coded((cells[:, None] + SIDES.T[..., None]).reshape(2, -1))
    position = [_planes(pieces, state, cells, bugs, window).ravel(), *_facts(pieces, state, bugs)]
    return Codes(
        *(x.astype(np.float32) for x in (xp.concatenate(position), by_piece[:movers], places))
    )


def _planes(pieces: Pieces, state: State, cells: Array, bugs: np.ndarray, window: int) -> Array:
    """`[window * window, 17]`: the top piece's bug, own or opposing, and the stack's height."""
    xp = namespace(state)
    together = xp.all(cells[:, :, None] == cells[:, None], axis=0)
    is_covered = xp.any(together & (state.level > state.level[:, None]), axis=1)
    is_top = (state.level >= GROUND) & ~is_covered
    is_own = np.arange(pieces.count)[:, None] < pieces.per_side
    traits = xp.concatenate([bugs & is_own, bugs & ~is_own, state.level[:, None]], axis=1)
    q, r = cells[:, None] == np.arange(window)[:, None]
    where = (q[:, None] & r & is_top).reshape(-1, pieces.count)
    return where.astype(np.float32) @ traits.astype(np.float32)


def _facts(pieces: Pieces, state: State, bugs: np.ndarray) -> list[Array]:
    """Both hands as shares of a full set, whether each queen is down, the mover, and the turn."""
    xp = namespace(state)
    in_hand = (state.level == IN_HAND).reshape(2, -1)
    one_set = bugs[: pieces.per_side].astype(np.float32)
    hands = in_hand.astype(np.float32) @ one_set / np.maximum(one_set.sum(axis=0), 1)
    return [hands.ravel(), ~in_hand[:, 0], xp.stack([state.player, turn(state) / _USUAL_TURNS])]
