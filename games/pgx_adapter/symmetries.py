"""The symmetries of pgx's games, each of which turns one of pgx's own states."""

from functools import cached_property
from typing import Any

import numpy as np

from games import turns
from games.arrays import Array, materialised, namespace
from games.pgx_adapter import actions, hashes

_ALL, _MIRROR = tuple(turns.TURNS), ("identity", "mirror")
# Chess and shogi hold their boards file by file, so a mirror reverses the first axis.
_FILES_REVERSED = ("identity", "flip")


class Stones:
    """A game whose actions are its cells and perhaps one more, and whose position is its board."""

    def __init__(self, shape: tuple[int, int], names: tuple[str, ...], num_actions: int) -> None:
        self.shape, self.names, self.num_actions = shape, names, num_actions

    @cached_property
    def images(self) -> np.ndarray:
        return turns.with_fixed_actions(self._cell_images, self.num_actions)

    def transform(self, inner: Any, symmetry: Array) -> Any:
        return inner.replace(
            legal_action_mask=self._mask(inner.legal_action_mask, symmetry),
            _x=self._position(inner._x, symmetry),
        )

    def without_hashes(self, inner: Any) -> Any:
        return inner

    @cached_property
    def _cell_images(self) -> np.ndarray:
        return turns.cell_images(self.shape, self.names)

    def _position(self, position: Any, symmetry: Array) -> Any:
        return position._replace(board=self._cells(position.board, symmetry))

    def _cells(self, cells: Array, symmetry: Array) -> Array:
        return turns.cells_turned_by(cells, self.shape, self.names, symmetry, cells.ndim - 1)

    def _cell(self, cell: Array, symmetry: Array) -> Array:
        """The image of a cell's number. -1, for none, stays."""
        xp = namespace(symmetry)
        return xp.where(cell < 0, cell, xp.asarray(self._cell_images)[symmetry, cell])

    def _mask(self, mask: Array, symmetry: Array) -> Array:
        cells = self.shape[0] * self.shape[1]
        return namespace(mask).concatenate([self._cells(mask[:cells], symmetry), mask[cells:]])


class ConnectFour(Stones):
    @cached_property
    def images(self) -> np.ndarray:
        return turns.cell_images((1, self.num_actions), self.names)

    def _mask(self, mask: Array, symmetry: Array) -> Array:
        return turns.turned_by(mask[None], self.names, symmetry)[0]


class Hex(Stones):
    """The swap transposes the first stone, which commutes with the half turn."""

    def _position(self, position: Any, symmetry: Array) -> Any:
        # A stone holds 1 + the cell of its chain's newest stone, with its side's sign.
        xp, board = namespace(symmetry), self._cells(position.board, symmetry)
        return position._replace(board=xp.sign(board) * (self._cell(abs(board) - 1, symmetry) + 1))


class Go(Stones):
    def without_hashes(self, inner: Any) -> Any:
        return inner.replace(_x=inner._x._replace(hash_history=None))

    def _position(self, position: Any, symmetry: Array) -> Any:
        # A stone holds 1 + the first cell of its chain, with its side's sign.
        xp, board = namespace(symmetry), materialised(self._cells(position.board, symmetry))
        cells = np.arange(len(board), dtype=np.int32)[:, None]
        first_cells = xp.where(board[:, None] == board, cells, len(board)).min(axis=0)
        history = self._cells(position.board_history, symmetry)
        recent = hashes.of_recent_go_boards(position, history)
        return position._replace(
            board=materialised(xp.sign(board) * (first_cells + 1)),
            board_history=history,
            ko=self._cell(position.ko, symmetry),
            hash_history=xp.where(symmetry == 0, position.hash_history, recent),
        )


class MirroredPieces(Stones):
    """A game of pieces that move alike to the left and to the right."""

    def __init__(self, size: int, num_actions: int) -> None:
        super().__init__((size, size), _MIRROR, num_actions)

    @cached_property
    def _cell_images(self) -> np.ndarray:
        return turns.cell_images(self.shape, _FILES_REVERSED)

    def _cells(self, cells: Array, symmetry: Array) -> Array:
        return turns.cells_turned_by(cells, self.shape, _FILES_REVERSED, symmetry, cells.ndim - 1)

    def _mask(self, mask: Array, symmetry: Array) -> Array:
        return namespace(mask).where(symmetry == 0, mask, mask[self.images[1]])


class GardnerChess(MirroredPieces):
    @cached_property
    def images(self) -> np.ndarray:
        pieces = np.tile(np.arange(len(actions.UNDERPROMOTIONS), dtype=np.int32), (2, 1))
        rare = turns.pair_images(pieces, turns.step_images(actions.PAWN_STEPS, _FILES_REVERSED))
        usual = turns.step_images(actions.chess_steps(self.shape[0]), _FILES_REVERSED)
        return turns.pair_images(self._cell_images, np.hstack([rare, rare.shape[1] + usual]))

    def transform(self, inner: Any, symmetry: Array) -> Any:
        mirrored = hashes.of_mirrored_gardner_game(inner._hash_history)
        return inner.replace(
            legal_action_mask=self._mask(inner.legal_action_mask, symmetry),
            _board=self._cells(inner._board, symmetry),
            _board_history=self._cells(inner._board_history, symmetry),
            _possible_piece_positions=self._cell(inner._possible_piece_positions, symmetry),
            _hash_history=namespace(symmetry).where(symmetry == 0, inner._hash_history, mirrored),
        )

    def without_hashes(self, inner: Any) -> Any:
        return inner.replace(_zobrist_hash=None, _hash_history=None)


class Shogi(MirroredPieces):
    @cached_property
    def images(self) -> np.ndarray:
        steps = turns.step_images(actions.SHOGI_STEPS_BACK, _FILES_REVERSED)
        moves = np.hstack([steps, steps.shape[1] + steps])
        kinds = turns.with_fixed_actions(moves, moves.shape[1] + len(actions.SHOGI_DROPS))
        return turns.pair_images(kinds, self._cell_images)

    def _position(self, position: Any, symmetry: Array) -> Any:
        mask = self._mask(position.legal_action_mask, symmetry)
        return super()._position(position, symmetry)._replace(legal_action_mask=mask)


# Chess has none, for its castling. Nor has animal shogi: pgx observes each earlier board without
# one of its outer files, so a state lacks what its mirror image would show.
SYMMETRIES = {
    "connect_four": ConnectFour((6, 7), _MIRROR, 7),
    "gardner_chess": GardnerChess(5, 25 * 49),
    "go_9x9": Go((9, 9), _ALL, 82),
    "go_19x19": Go((19, 19), _ALL, 362),
    "hex": Hex((11, 11), ("identity", "half_turn"), 122),
    "othello": Stones((8, 8), _ALL, 65),
    "shogi": Shogi(9, 27 * 81),
    "tic_tac_toe": Stones((3, 3), _ALL, 9),
}
