"""The hashes by which pgx sees repetitions, for a game that has been turned."""

import functools
import itertools
from typing import Any

import numpy as np

from games.arrays import Array

# A position recurs within the 100 plies that draw a game, and the last 8 positions are observed.
_GARDNER_MEMORY = 108


def of_recent_go_boards(position: Any, boards: Array) -> Array:
    """A history of hashes that holds only these boards, the newest first.

    Older boards are known by their hashes alone, which cannot be turned.
    """
    import jax.numpy as jnp
    from pgx.go import go

    empty, black, white = go.ZOBRIST_BOARD[:, : boards.shape[1]]
    stones = boards[..., None]
    codes = jnp.select([stones > 0, stones < 0], [black, white], empty)
    hashes = jnp.bitwise_xor.reduce(codes, axis=1)
    ages = position.step_count - 1 - jnp.arange(len(position.hash_history))
    is_it = ages[:, None] == jnp.arange(len(boards))
    return jnp.where(is_it[..., None], hashes, 0).sum(axis=1, dtype=jnp.uint32)


def of_mirrored_gardner_game(history: Array) -> Array:
    """Hashes, the newest first, in which the mirrored game repeats just where this one does.

    Only their differences count, so the newest stays. Each difference tells its move, and gives
    way to that of the mirrored move. A capture's or a pawn's stays, since nothing recurs across it.
    """
    import jax
    import jax.numpy as jnp

    recent = history[:_GARDNER_MEMORY]
    moves = recent[1:] ^ recent[:-1]
    known, corrections = map(jnp.asarray, _quiet_gardner_moves())
    rows = jnp.searchsorted(known[:, 0], moves[:, 0], method="scan_unrolled")
    is_quiet = (known[rows] == moves).all(axis=1, keepdims=True)
    changes = jax.lax.associative_scan(jnp.bitwise_xor, jnp.where(is_quiet, corrections[rows], 0))
    earlier = jnp.where(recent[1:].any(axis=1, keepdims=True), recent[1:] ^ changes, 0)
    return jnp.concatenate([history[:1], earlier, history[_GARDNER_MEMORY:]])


@functools.cache
def _quiet_gardner_moves() -> tuple[np.ndarray, np.ndarray]:
    """What each quiet move does to the hash, sorted, and how its mirror image's differs."""
    from pgx import gardner_chess

    by_file = np.asarray(gardner_chess.ZOBRIST_BOARD).reshape(5, 5, 13, 2)
    empty, pieces = 6, [0, 1, 2, 3, 4, 8, 9, 10, 11, 12]  # The pawns are 5 and 7.
    one, other = np.array(list(itertools.combinations(range(25), 2))).T

    def of_moves(codes: np.ndarray) -> np.ndarray:
        placed = (codes[:, :, pieces] ^ codes[:, :, [empty]]).reshape(25, -1, 2)
        return (placed[one] ^ placed[other]).reshape(-1, 2) ^ np.asarray(gardner_chess.ZOBRIST_SIDE)

    moves, mirrored = of_moves(by_file), of_moves(by_file[::-1])
    order = moves[:, 0].argsort()
    return moves[order], (moves ^ mirrored)[order]
