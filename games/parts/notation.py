"""Moves as text."""

import numpy as np

from games.errors import InputError, excerpt
from games.parts.rules import Rules, State


class Notation(Rules):
    """Moves as text, by default their actions' numbers. None of this is for traced states."""

    @property
    def move_help(self) -> str:
        """How to type a move."""
        return "Type one of the legal moves."

    def legal_actions(self, state: State) -> list[int]:
        """The legal actions, in order."""
        return np.flatnonzero(self.legal_mask(state)).tolist()

    def format_move(self, state: State, action: int) -> str:
        """The text of a legal move, which `parse_move` reads."""
        return str(int(action))

    def parse_move(self, state: State, text: str) -> int:
        """The action that `text` names. Raises ValueError, with the cause, unless it is legal."""
        self._require_unfinished(state, text)
        moves = {self.format_move(state, action): action for action in self.legal_actions(state)}
        for spell in (str, str.casefold):
            for move, action in moves.items():
                if spell(move) == spell(text.strip()):
                    return action
        raise InputError(f"{excerpt(text)} is not one of the legal moves: {', '.join(moves)}.")

    def _require_unfinished(self, state: State, move: str) -> None:
        if self.done(state):
            raise InputError(f"{excerpt(move)} cannot be played: the game is over.")
