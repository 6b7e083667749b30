"""What games share whose every move takes one piece to one place."""

import abc
from functools import cached_property

import numpy as np

from games import bitsets
from games.arrays import Array, materialised, namespace
from games.errors import InputError
from games.game import Game, State

LONGEST_CAP = 1_000_000


class PieceGame(Game):
    """A game in which action `piece * num_places + place` is a move, and the last is a pass.

    Finding the moves is most of the rules' cost, so a state carries them: its field `moves` is
    uint32[num_places], the set of pieces that may go to each place.
    """

    @property
    @abc.abstractmethod
    def num_movers(self) -> int:
        """How many pieces, counting from the first, an action can move."""

    @property
    @abc.abstractmethod
    def num_places(self) -> int: ...

    @cached_property
    def num_actions(self) -> int:
        return self.num_movers * self.num_places + 1

    @property
    def pass_action(self) -> int:
        return self.num_actions - 1

    @cached_property
    def action_pieces(self) -> np.ndarray:
        return np.arange(self.num_actions, dtype=np.int32) // self.num_places

    def legal_mask(self, state: State) -> Array:
        return self._mask(state.moves) & ~self.done(state)

    def is_at_cap(self, state: State) -> Array:
        return (state.ply == self.max_plies) & (self.max_plies > 0)

    def _mask(self, moves: Array) -> Array:
        """bool[num_actions] for these moves, or for a pass if there are none."""
        xp = namespace(moves)
        allowed = materialised(bitsets.unpack(materialised(moves), self.num_movers)).ravel()
        return xp.concatenate([allowed, (bitsets.union(moves) == 0)[None]])

    def _is_legal(self, state: State, action: Array) -> Array:
        xp = namespace(state, action)
        piece, place = action // self.num_places, action % self.num_places
        arriving = bitsets.union(bitsets.keep(xp.arange(self.num_places) == place, state.moves))
        is_move = xp.any(bitsets.unpack(arriving, self.num_movers) & (self._movers == piece))
        return is_move | ((action == self.pass_action) & (bitsets.union(state.moves) == 0))

    @property
    def _movers(self) -> np.ndarray:
        return np.arange(self.num_movers)

    def _symmetries(self, place_images: np.ndarray) -> np.ndarray:
        """The actions' images, from those of the places. Pieces keep their numbers."""
        moves = self._movers[:, None] * self.num_places + place_images[:, None]
        passes = np.full(len(place_images), self.pass_action)
        return np.column_stack([moves.reshape(len(moves), -1), passes]).astype(np.int32)

    def _legal_moves(self, state: State) -> list[tuple[int, int]]:
        """The piece and place of each legal move, which leaves out a pass."""
        return [self._split(a) for a in self.legal_actions(state) if a != self.pass_action]

    def _split(self, action: int) -> tuple[int, int]:
        """The piece and place of an action that comes from a user."""
        if not 0 <= action < self.pass_action:
            raise InputError(f"{self.name} has actions 0 to {self.pass_action}, not {action}.")
        return divmod(int(action), self.num_places)

    def _join(self, move: tuple[int, int] | None) -> int:
        """The action for a piece and a place, or for None, which is a pass."""
        return self.pass_action if move is None else move[0] * self.num_places + move[1]


def require_cap(game: str, max_plies: int) -> None:
    if not 0 <= max_plies <= LONGEST_CAP:
        raise InputError(
            f"{game}'s max_plies runs from 0, for no cap, to {LONGEST_CAP:,}, not {max_plies}."
        )
