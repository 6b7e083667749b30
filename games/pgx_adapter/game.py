"""One of pgx's games as a `Game`."""

import dataclasses
from functools import cached_property
from typing import Any

import numpy as np

from games.arrays import Array
from games.errors import InputError, unknown
from games.game import Game
from games.pgx_adapter.environment import State, environment
from games.pgx_adapter.symmetries import SYMMETRIES

IDS = (
    "animal_shogi",
    "chess",
    "connect_four",
    "gardner_chess",
    "go_9x9",
    "go_19x19",
    "hex",
    "othello",
    "shogi",
    "tic_tac_toe",
)


@dataclasses.dataclass(frozen=True)
class Pgx(Game):
    """A pgx game. Moves are written as pgx's action numbers."""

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
        raise unknown("pgx game", self.id, IDS)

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

    def render(self, state: State) -> str:
        """Shows in each cell the first of pgx's observation planes that is set, in base 36."""
        planes = np.asarray(self.observe(state))[..., :36] > 0
        planes &= ~planes.all(axis=(0, 1))  # A constant plane marks no piece.
        rows = (
            " ".join(np.base_repr(cell.argmax(), 36) if cell.any() else "." for cell in row)
            for row in planes
        )
        return "\n".join([*rows, self.status(state)])

    def svg(self, state: State) -> str:
        import jax

        return jax.device_put(state.pgx).to_svg()
