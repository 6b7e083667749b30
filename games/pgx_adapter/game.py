"""One of pgx's games as a `Game`."""

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np

from games.arrays import Array
from games.diagram import Diagram
from games.errors import InputError, excerpt
from games.game import Game, Tactics
from games.gestures import Gesture
from games.pgx_adapter import connect_four
from games.pgx_adapter.boards import Board
from games.pgx_adapter.catalogue import BOARDS, IDS, meant_by
from games.pgx_adapter.environment import State, environment
from games.pgx_adapter.planes import PLANES
from games.pgx_adapter.symmetries import SYMMETRIES


@dataclasses.dataclass(frozen=True)
class Pgx(Game):
    """A pgx game. Its actions are pgx's, and its moves are written as its players write them."""

    id: str

    def __post_init__(self) -> None:
        try:
            import pgx
        except ImportError:
            raise InputError(f"pgx:{self.id} needs pgx. Install it: pip install pgx") from None
        if self.id in IDS:
            return
        if self.id in pgx.available_envs():
            raise InputError(
                f"pgx:{self.id} is not a deterministic two-player game of perfect information. "
                f"These are: {', '.join(IDS)}."
            )
        meant = " or ".join(map(repr, meant_by(self.id)))
        suggestion = f" Did you mean {meant}?" if meant else ""
        raise InputError(
            f"unknown pgx game {excerpt(self.id)}.{suggestion} Choose from: {', '.join(IDS)}."
        )

    @property
    def name(self) -> str:
        return f"pgx:{self.id}"

    @property
    def options(self) -> dict[str, Any]:
        return {}

    def init(self) -> State:
        return environment(self.id).start

    def play(self, state: State, action: Array) -> State:
        return environment(self.id).play(state, action)

    def legal_mask(self, state: State) -> Array:
        return state.pgx.legal_action_mask & ~self.done(state)

    def observe(self, state: State) -> Array:
        return environment(self.id).observe(state)

    def board_planes(self, state: State) -> Array:
        seen = self.observe(state)
        return PLANES[self.id](state.pgx, seen) if self.id in PLANES else seen

    def tactics(self, state: State) -> Tactics | None:
        return connect_four.tactics(state.pgx) if self.id == "connect_four" else None

    @cached_property
    def symmetries(self) -> np.ndarray:
        return SYMMETRIES[self.id].images if self.id in SYMMETRIES else super().symmetries

    def transform(self, state: State, symmetry: Array) -> State:
        return environment(self.id).transform(state, symmetry) if self.id in SYMMETRIES else state

    @property
    def board_symmetries(self) -> tuple[str, ...]:
        return SYMMETRIES[self.id].names if self.id in SYMMETRIES else ()

    def exactly_turned(self, state: State) -> State:
        if self.id not in SYMMETRIES:
            return state
        return state._replace(pgx=SYMMETRIES[self.id].without_hashes(state.pgx))

    @property
    def title(self) -> str:
        return self._board.title

    @property
    def sides(self) -> tuple[str, str]:
        return self._board.sides

    @property
    def guide(self) -> list[tuple[str, str]]:
        return [("", self._board.rules)]

    @property
    def move_help(self) -> str:
        return self._board.move_help

    def format_move(self, state: State, action: int) -> str:
        return self._board.move(state, int(action)).text

    def gestures(self, state: State) -> dict[int, Gesture]:
        spots = self._diagram(state).spots()
        moves = {action: self._board.move(state, action) for action in self.legal_actions(state)}
        return {
            action: Gesture(spots.get(move.start), spots[move.end])
            for action, move in moves.items()
            if move.end
        }

    def why_passing(self, state: State) -> str:
        legal = self.legal_actions(state)
        must_pass = len(legal) == 1 and self.format_move(state, legal[0]) == "pass"
        return "no other move" if must_pass else ""

    def why_refused(self, state: State, held: str | None, x: float, y: float) -> str:
        legal = {self.format_move(state, action) for action in self.legal_actions(state)}
        for name, spot in self._diagram(state).spots().items():
            if name not in legal and math.dist((x, y), (spot.x, spot.y)) <= spot.radius:
                why = self._why_illegal(state, name)
                return why and f"That cannot be played: {why}"
        return ""

    @property
    def _board(self) -> Board:
        return BOARDS[self.id]

    @property
    def _has_our_notation(self) -> bool:
        return True

    def _diagram(self, state: State) -> Diagram:
        return self._board.diagram(self, state)

    def _why_illegal(self, state: State, move: str) -> str:
        return self._board.why_illegal(self._diagram(state), move)
