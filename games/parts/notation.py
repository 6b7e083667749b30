"""Moves as text."""

import re
import string
from collections.abc import Callable
from functools import cached_property

import numpy as np

from games import grid_moves, observed_board, viewpoint
from games.errors import InputError, excerpt
from games.grid_moves import Ends, GridMoves
from games.parts.rules import State
from games.parts.symmetry import Symmetry
from games.typed import plain_move
from games.viewpoint import Viewpoint

_MOST_LISTED = 40  # legal moves in a message


class Notation(Symmetry):
    """Moves as text: by default their cells, or else their actions' numbers.

    None of this is for traced states.
    """

    @property
    def move_help(self) -> str:
        """How to type a move."""
        if not (moves := self._named_moves):
            return "Type one of the legal moves."
        extra = f", or {self.pass_text}" if self.num_actions > moves.num_actions else ""
        if moves.per_cell == 1:
            return f"Type a column and a row, as in b2{extra}."
        return f"Type the cell that a piece leaves and the one that it goes to, as in b2b3{extra}."

    @property
    def pass_text(self) -> str:
        """The text of the one action that may follow those of the cells."""
        return "pass"

    def legal_actions(self, state: State) -> list[int]:
        """The legal actions, in order."""
        return np.flatnonzero(self.legal_mask(state)).tolist()

    def format_move(self, state: State, action: int) -> str:
        """The text of a legal move, which `parse_move` reads."""
        moves, action = self._named_moves, int(action)
        if moves and (ends := self._ends(state, action)):
            return "".join(moves.grid.name(cell) for cell in ends if cell is not None)
        return self.pass_text if moves and action == moves.num_actions else str(action)

    def parse_move(self, state: State, text: str) -> int:
        """The action that `text` names. Raises ValueError, with the cause, unless it is legal."""
        self._require_unfinished(state, text)
        legal = self.legal_actions(state)
        moves = {self.format_move(state, action): action for action in legal}
        spellings: list[Callable[[str], str]] = [str, str.casefold]
        if self._has_our_notation:
            spellings.append(bare_move)
        for spell in spellings:
            typed = spell(text.strip())
            for move, action in moves.items():
                if spell(move) == typed:
                    return action
        if self._has_our_notation and plain_move(text) in map(str, legal):
            return int(plain_move(text))
        if why := self._why_illegal(state, bare_move(text)):
            raise InputError(f"{excerpt(text)} is not a legal move: {why}")
        listed = [*moves][:_MOST_LISTED] + (["..."] if len(moves) > _MOST_LISTED else [])
        raise InputError(f"{excerpt(text)} is not one of the legal moves: {', '.join(listed)}.")

    @property
    def _has_our_notation(self) -> bool:
        """Whether an action's number, too, may stand for its move. A game's own could clash."""
        return type(self).format_move is Notation.format_move

    @cached_property
    def _grid_moves(self) -> GridMoves | None:
        shape = observed_board.shape_of(self.observe(self.init()))
        directions = getattr(self.symmetric_under, "directions", [])
        return grid_moves.of(shape, self.num_actions, directions) if shape else None

    @property
    def _named_moves(self) -> GridMoves | None:
        """The moves that are written by their cells. A game's own `parse_move` expects numbers."""
        is_ours = self._has_our_notation and type(self).parse_move is Notation.parse_move
        moves = self._grid_moves if is_ours else None
        return moves if moves and moves.grid.cols <= len(string.ascii_lowercase) else None

    def _ends(self, state: State, action: int) -> Ends | None:
        """An action's cells on the board as the first player sees it."""
        if (moves := self._grid_moves) and (ends := moves.ends(action)):
            return ends.turned(moves.grid, self._viewpoint(state).of_actions)
        return None

    def _viewpoint(self, state: State) -> Viewpoint:
        return self._second_viewpoint if self.player(state) else Viewpoint()

    @cached_property
    def _second_viewpoint(self) -> Viewpoint:
        moves = self._grid_moves
        return viewpoint.of_second_player(self, moves) if moves else Viewpoint()

    def _why_illegal(self, state: State, move: str) -> str:
        """The rule against a `bare_move`, as the end of a sentence, or ""."""
        return ""

    def _require_unfinished(self, state: State, move: str) -> None:
        if self.done(state):
            raise InputError(f"{excerpt(move)} cannot be played: the game is over.")


def bare_move(text: str) -> str:
    """A move without what people put beside its cells, as in `B1-C3`, `d 3` and `e7xd8=Q`."""
    return re.sub(r"(?<=[0-9])[-x= ]+(?=[a-z].)|(?<=[0-9])=|(?<=[a-z])[- ]", "", plain_move(text))
