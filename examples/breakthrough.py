"""Breakthrough: a pawn steps forward or takes diagonally, and the first to get across wins."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import games


class State(NamedTuple):
    mine: Any  # bool[size, size]. The mover's pawns start in the last two rows, and go up
    theirs: Any
    player: Any
    outcome: Any


@dataclasses.dataclass(frozen=True)
class Breakthrough(games.Game):
    """Action `cell * 3 + direction` moves a pawn up and to the left, up, or up and to the right."""

    size: int = 6

    symmetric_under = games.Turns("mirror", directions=[(-1, -1), (-1, 0), (-1, 1)])

    def __post_init__(self) -> None:
        if self.size < 4:
            raise games.InputError(f"size must be 4 or more, not {self.size}.")

    def init(self) -> State:
        theirs = np.indices((self.size, self.size))[0] < 2
        return State(theirs[::-1], theirs, np.int8(0), np.int8(games.Outcome.UNFINISHED))

    def legal_mask(self, state: State) -> Any:
        xp = games.namespace(state)
        # With a margin, so that row r of these is the row above r.
        open_cells = xp.pad(~state.mine, 1)[:-2]
        empty = xp.pad(~state.mine & ~state.theirs, 1)[:-2]
        targets = xp.stack([open_cells[:, :-2], empty[:, 1:-1], open_cells[:, 2:]], axis=-1)
        return (state.mine[..., None] & targets).ravel() & ~self.done(state)

    def observe(self, state: State) -> Any:
        xp = games.namespace(state)
        return xp.stack([state.mine, state.theirs], axis=-1).astype(np.float32)

    def play(self, state: State, action: Any) -> State:
        xp = games.namespace(state, action)
        cells = np.arange(self.size**2).reshape(self.size, self.size)
        source = action // 3
        lands = cells == source - self.size + action % 3 - 1
        mine, theirs = state.mine & (cells != source) | lands, state.theirs & ~lands
        has_won = mine[0].any() | ~theirs.any()
        outcome = xp.where(has_won, games.Outcome.FIRST_WINS + state.player, 0)
        # The board is turned round for the next mover.
        return State(
            theirs[::-1, ::-1], mine[::-1, ::-1], 1 - state.player, outcome.astype(np.int8)
        )
