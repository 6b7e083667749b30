"""A position in plain Python, with pieces by name: what notation and drawing work from."""

from typing import TypeAlias

import numpy as np

from games.bitsets import unpack
from games.hive.geometry import DIRECTIONS, SIDES
from games.hive.pieces import IN_HAND, Pieces, State

Cell: TypeAlias = tuple[int, int]


class NamedPosition:
    def __init__(self, pieces: Pieces, state: State) -> None:
        self.ply, self.colour = int(state.ply), "wb"[int(state.player)]
        self.queen_earliest = pieces.queen_earliest
        self.names = pieces.names(int(state.player))
        self.pinned, self.last_moved = self._named(state.pinned), self._named(state.last_moved)
        self._coordinates = np.asarray(state.position).T
        self._moves = np.asarray(state.moves)
        self.cells: dict[str, Cell] = {}  # of the pieces in play
        self.stacks: dict[Cell, list[str]] = {}  # bottom first
        levels = np.asarray(state.level)
        for piece in np.argsort(levels, kind="stable")[np.sum(levels <= IN_HAND) :]:
            q, r = self._coordinates[piece].tolist()
            self.cells[self.names[piece]] = q, r
            self.stacks.setdefault((q, r), []).append(self.names[piece])

    @property
    def has_move(self) -> bool:
        return bool(self._moves.any())

    @property
    def surrounded(self) -> list[str]:
        """The queens that have a piece on every side."""
        placed = (queen for queen in ("wQ", "bQ") if queen in self.cells)
        return [queen for queen in placed if len(self.tops_around(self.cells[queen])) == 6]

    def hand(self, colour: str) -> list[str]:
        return [name for name in self.names if name[0] == colour and name not in self.cells]

    def cell_at(self, place: int) -> Cell:
        side, piece = divmod(place, len(self.names))
        q, r = (self._coordinates[piece] + SIDES[side]).tolist()
        return q, r

    def destinations(self, name: str) -> dict[Cell, int]:
        """Where a piece may go, and the place by which actions name each cell."""
        places = np.flatnonzero(self._moves >> self.names.index(name) & 1).tolist()
        return {self.cell_at(place): place for place in places}

    def tops_around(self, cell: Cell) -> list[str]:
        return [self.stacks[other][-1] for other in around(cell) if other in self.stacks]

    def _named(self, members: np.ndarray) -> list[str]:
        return [self.names[i] for i in np.flatnonzero(unpack(np.asarray(members), len(self.names)))]


def around(cell: Cell) -> list[Cell]:
    return [(cell[0] + dq, cell[1] + dr) for dq, dr in DIRECTIONS.tolist()]
