"""Hexagonal cells in axial coordinates (q, r), with q to the east and r to the south-east."""

import numpy as np

from games.arrays import Array, rolled

# Clockwise from the north-west, so that a direction's two neighbours flank it.
DIRECTIONS = np.array([(0, -1), (1, -1), (1, 0), (0, 1), (-1, 1), (-1, 0)], dtype=np.int32)

# A place is one of these offsets from a piece: the six cells around it, and its own.
SIDES = np.concatenate([DIRECTIONS, np.zeros((1, 2), dtype=np.int32)])
ON_TOP = 6

# 28 pieces in a line and a cell at each end fit in a window this wide, wherever the hive is.
WINDOW = 32


def number(q: Array, r: Array) -> Array:
    """One integer for a cell of the window, or for an offset between two."""
    return q + WINDOW * r


def distance(dq: Array, dr: Array) -> Array:
    return (abs(dq) + abs(dr) + abs(dq + dr)) // 2


def flanks(around: Array) -> tuple[Array, Array]:
    """Gives, from a value for each direction, those on the left and on the right of each."""
    return rolled(around, 1, axis=0), rolled(around, -1, axis=0)


def _symmetries() -> np.ndarray:
    turn, mirror = np.array([[0, -1], [1, 1]]), np.array([[0, 1], [1, 0]])
    turns = [np.linalg.matrix_power(turn, sixths) for sixths in range(6)]
    return np.array(turns + [mirror @ matrix for matrix in turns], dtype=np.int32)


# int32[12, 2, 2]: the matrices that turn and mirror (q, r), and their inverses.
SYMMETRIES = _symmetries()
INVERSES = np.linalg.inv(SYMMETRIES).round().astype(np.int32)
# int[12, 7]: where each of them takes each side.
SIDE_IMAGES = ((SIDES @ SYMMETRIES.swapaxes(1, 2))[:, :, None] == SIDES).all(-1).argmax(-1)
