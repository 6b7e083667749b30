"""Every reachable position of a small game, and its value under best play. NumPy alone."""

import contextlib
import functools
import hashlib
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from boardrl_jax import networks
from boardrl_jax.core.files import cache_folder, write_atomically
from boardrl_jax.formats.weights import Weights
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.networks.built_in.table import VALUES
from boardrl_jax.search.play_style import BARE
from games import Game, InputError
from games.numbering import Moves, Numbering

FORMAT = 1

# A score is for the player who has just moved. A win with no more moves to make is WIN, and each
# further ply takes 1 off. A draw is 0, or FULL if the board is.
WIN, FULL, UNREACHED = 100, -127, -128

_CHUNK = 2**13  # positions at once: their moves then stay in the CPU's cache


def numbering_of(game: Game) -> Numbering:
    if (numbering := game.numbering()) is None:
        raise InputError(
            f"only tictactoe and tictactoe:size=4 are solved, not {game.spec}. "
            "Play minimax or mcts there."
        )
    return numbering


@functools.cache
def scores(game: Game) -> np.ndarray:
    """int8 by slot. They are kept on disk where that can be done, and found again if not."""
    numbering = numbering_of(game)
    file = (
        cache_folder() / f"{hashlib.sha256(game.spec.encode()).hexdigest()[:16]}-{FORMAT}.solution"
    )
    if (found := _read(file, numbering.size)) is None:
        found = solve(numbering)
        with contextlib.suppress(OSError):
            write_atomically(file, zlib.compress(found.tobytes(), 1))
    found.flags.writeable = False
    return found


def solve(numbering: Numbering) -> np.ndarray:
    """Finds the positions a ply at a time, and then scores them from the last ply back."""
    found = np.full(numbering.size, UNREACHED, np.int8)
    layers = [np.zeros(1, np.intp)]  # of unfinished positions; the empty board has slot 0
    for ply in range(1, numbering.cells + 1):
        is_open = np.zeros(numbering.size, bool)
        for _, moves in _moves(numbering, layers[-1]):
            found[moves.slots[numbering.members(moves.wins)]] = WIN
            is_open[moves.slots[numbering.members(moves.legal & ~moves.wins)]] = True
        if ply == numbering.cells:
            found[is_open] = FULL
        else:
            layers.append(np.flatnonzero(is_open))
    for layer in reversed(layers):
        for slots, moves in _moves(numbering, layer):
            legal = numbering.members(moves.legal)
            best = np.where(legal, values(found[moves.slots]), -WIN).max(axis=0)
            found[slots] = np.sign(best) - best
    return found


def values(found: np.ndarray) -> np.ndarray:
    """Scores with their two marks read as draws."""
    return np.where(found <= FULL, 0, found)


def unfinished(game: Game) -> np.ndarray:
    """The slots of the positions that have a move."""
    found = scores(game)
    return np.flatnonzero((found > FULL) & (found != WIN))


def as_weights(game: Game) -> Weights:
    """A table that plays perfectly. It takes the sooner win and the later loss."""
    table = values(scores(game)).astype(np.float32) / WIN
    return Weights(networks.build(game, NetworkConfig("table")), {VALUES: table}, style=BARE)


def _moves(numbering: Numbering, layer: np.ndarray) -> Iterator[tuple[np.ndarray, Moves]]:
    for first in range(0, len(layer), _CHUNK):
        slots = layer[first : first + _CHUNK]
        yield slots, numbering.moves(numbering.at(slots))


def _read(file: Path, size: int) -> np.ndarray | None:
    """zlib's checksum finds damage."""
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(file.read_bytes(), size + 1)
    except (OSError, zlib.error):
        return None
    return np.frombuffer(content, np.int8) if stream.eof and len(content) == size else None
