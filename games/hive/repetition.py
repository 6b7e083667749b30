"""Threefold repetition, by a 32-bit hash of each position."""

import numpy as np

from games.arrays import Array, namespace
from games.hive.pieces import BUGS, GROUND, Pieces, State

# A state's size is fixed, so a game without a cap remembers this many plies.
LONGEST_MEMORY = 512

AXES = np.array([0x9E3779B1, 0x7FEB352D], dtype=np.uint32)


def record(pieces: Pieces, state: State) -> tuple[Array, Array]:
    """The history with this position in it, and whether it is there for the third time."""
    xp = namespace(state)
    digest, memory = _hash(pieces, state), len(state.history)
    history = xp.where(np.arange(memory) == state.ply % memory, digest, state.history)
    return history, xp.sum(state.history == digest) >= 2


def _hash(pieces: Pieces, state: State) -> Array:
    """Hashes the stacks' cells, colours and bugs, and the side to move. It is never 0."""
    xp = namespace(state)
    # Sides are told apart as the mover and the other, so the player completes the colours.
    side = np.arange(pieces.count) // pieces.per_side
    what = pieces.bugs + len(BUGS) * (side + 2 * state.player + 4 * state.level.astype(np.int32))
    q, r = state.position.astype(np.uint32) * state.axes[:, None]
    mixed = _mix(_mix(q + r) + what.astype(np.uint32))
    return xp.maximum(xp.sum(xp.where(state.level >= GROUND, mixed, 0), dtype=np.uint32), 1)


def _mix(bits: Array) -> Array:
    for factor in (0x85EBCA6B, 0xC2B2AE35):
        bits = (bits ^ (bits >> 16)) * np.uint32(factor)
    return bits ^ (bits >> 16)
