"""Players take turns to place a stone; the first with k in a row wins."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from games.arrays import Array, namespace
from games.errors import InputError
from games.game import Game, Outcome, Tactics
from games.grid import Grid
from games.k_in_a_row import bitboards, linked_cells, renju, tactics, urgent_cells
from games.k_in_a_row.lines import Lines, lines_of
from games.k_in_a_row.tallies import CARO, RENJU, Board, Position
from games.parts.inputs import LinkedCells, UrgentCells


class State(NamedTuple):
    stones: Array  # uint32[2, rows]: bitboards of the mover and of the opponent
    last_move: Array  # int16: -1 on the empty board
    player: Array  # int8
    outcome: Array  # int8


class KInARow(Game):
    rows: int
    cols: int
    k: int
    exact: bool
    rule: str

    def init(self) -> State:
        stones = np.zeros((2, self.rows), dtype=np.uint32)
        return State(stones, np.int16(-1), np.int8(0), np.int8(Outcome.UNFINISHED))

    def play(self, state: State, action: Array) -> State:
        xp = namespace(state, action)
        mine = state.stones[0] | bitboards.single(action, self.rows, self.cols)
        theirs = state.stones[1]
        full = xp.all(mine | theirs == (1 << self.cols) - 1)
        outcome = xp.where(full, Outcome.DRAW.value, Outcome.UNFINISHED.value)
        if self.rule == RENJU:
            new = xp.where(state.player == 0, mine ^ state.stones[0], np.uint32(0))
            is_foul = xp.any(renju.forbidden(state.stones[0], theirs, self.cols, among=new) != 0)
            outcome = xp.where(is_foul, Outcome.SECOND_WINS.value, outcome)
        has_won = self._has_line(mine, theirs, state.player)
        outcome = xp.where(has_won, Outcome.FIRST_WINS.value + state.player, outcome)
        return State(
            stones=xp.stack([theirs, mine]),
            last_move=xp.asarray(action).astype(xp.int16),
            player=1 - state.player,
            outcome=outcome.astype(xp.int8),
        )

    def legal_mask(self, state: State) -> Array:
        empty = ~(state.stones[0] | state.stones[1])
        return bitboards.unpack(empty, self.cols).ravel() & ~self.done(state)

    def observe(self, state: State) -> Array:
        """The mover's stones, the opponent's, the last move, and ones if the first player moves."""
        xp = namespace(state)
        last_move = xp.arange(self.num_actions) == state.last_move
        first_moves = xp.broadcast_to(state.player == 0, last_move.shape)
        planes = xp.concatenate([self._stones(state), xp.stack([last_move, first_moves])])
        return self._as_image(planes)

    def waiting_view(self, state: State) -> Array:
        return self.observe(state._replace(stones=state.stones[::-1], player=1 - state.player))

    @cached_property
    def num_actions(self) -> int:
        return self.rows * self.cols

    @property
    def max_plies(self) -> int:
        return self.num_actions

    @property
    def actions_are_cells(self) -> bool:
        return True

    def features(self, state: State) -> Array:
        """The mover's stones, the opponent's, the empty cells, and the open lines through them."""
        xp = namespace(state)
        stones = self._stones(state)
        empty = 1 - stones[:1] - stones[1:]
        counts = self._lines.through_cells(stones).reshape(-1, self.num_actions)
        # The root keeps the 20 lines through an open cell from drowning out a single threat.
        return self._as_image(xp.concatenate([stones, empty, xp.sqrt(counts)]))

    @property
    def lines(self) -> np.ndarray:
        return self._lines.members

    def line_features(self, state: State) -> Array:
        lacking = self._lines.lacking(self._stones(state))
        return lacking.reshape(-1, len(self.lines)).T.astype(np.float32)

    def urgent_cells(self, state: State) -> UrgentCells:
        return urgent_cells.urgent_cells(self._geometry, self._as_seen(state))

    def linked_cells(self, state: State) -> LinkedCells:
        return linked_cells.linked_cells(self._geometry, self._as_seen(state))

    def tactics(self, state: State) -> Tactics:
        return tactics.tactics(self._geometry, self._as_seen(state))

    def heuristic(self, state: State) -> Array:
        return self._lines.score(self._stones(state))

    @property
    def clear_lead(self) -> float:
        return 1000.0  # an open three for the mover

    @cached_property
    def symmetries(self) -> np.ndarray:
        return self.grid.symmetries()

    def transform(self, state: State, symmetry: Array) -> State:
        xp = namespace(state, symmetry)
        sources = xp.asarray(np.argsort(self.symmetries))[symmetry]
        cells = xp.asarray(self._stones(state))[:, sources].reshape(2, self.rows, self.cols)
        last_move = xp.asarray(self.symmetries)[symmetry, state.last_move]
        return state._replace(
            stones=bitboards.pack(cells > 0),
            last_move=xp.where(state.last_move < 0, -1, last_move).astype(xp.int16),
        )

    def format_move(self, state: State, action: int) -> str:
        return self.grid.name(action)

    def parse_move(self, state: State, text: str) -> int:
        cell = self.grid.parse(text)
        self._require_unfinished(state, text)
        if not self.legal_mask(state)[cell]:
            raise InputError(f"{self.grid.name(cell)} is already occupied.")
        return cell

    def board(self, state: State) -> np.ndarray:
        """int[rows, cols]: the player whose stone is on each cell, or -1."""
        mine, theirs = bitboards.unpack(np.asarray(state.stones), self.cols)
        return np.select([mine, theirs], [int(state.player), 1 - int(state.player)], -1)

    def forbidden(self, state: State) -> Array:
        """bool[num_actions]: where a stone would lose at once, as Black's can in renju."""
        if self.rule != RENJU:
            return namespace(state).zeros(self.num_actions, bool)
        return bitboards.unpack(self._forbidden(state), self.cols).ravel() & (state.player == 0)

    def position(self, own: Sequence[int], other: Sequence[int]) -> State:
        """Makes a state of the mover's cells and the opponent's, in any numbers.

        The opponent moved last.
        """
        cells = np.zeros((2, self.num_actions), bool)
        cells[0, list(own)] = cells[1, list(other)] = True
        stones = bitboards.pack(cells.reshape(2, self.rows, self.cols))
        player = int(len(own) < len(other))
        outcome = Outcome.DRAW if cells.any(axis=0).all() else Outcome.UNFINISHED
        for side, pair in ((player, stones), (1 - player, stones[::-1])):
            if self._has_line(pair[0], pair[1], np.int8(side)):
                outcome = Outcome(Outcome.FIRST_WINS + side)
        return State(
            stones, np.int16(other[-1] if other else -1), np.int8(player), np.int8(outcome)
        )

    @property
    def grid(self) -> Grid:
        return Grid(self.rows, self.cols)

    @property
    def _geometry(self) -> Board:
        return Board(self.grid, self.k, self.exact, self.rule)

    @property
    def _lines(self) -> Lines:
        return lines_of(self.grid, self.k, self.exact)

    def _has_line(self, own: Array, other: Array, player: Array) -> Array:
        if self.rule != RENJU:
            return bitboards.has_line(own, self.k, self.exact, other if self.rule == CARO else None)
        is_five, is_five_or_more = (bitboards.has_line(own, self.k, x) for x in (True, False))
        return is_five | (is_five_or_more & (player == 1))

    def _as_seen(self, state: State) -> Position:
        if self.rule != RENJU:
            return Position(state.stones)
        return Position(state.stones, state.player == 0, self._forbidden(state))

    def _forbidden(self, state: State) -> Array:
        stones = namespace(state).where(state.player == 0, state.stones, state.stones[::-1])
        return renju.forbidden(stones[0], stones[1], self.cols)

    def _is_legal(self, state: State, action: Array) -> Array:
        empty = ~(state.stones[0] | state.stones[1])
        stone = bitboards.single(action, self.rows, self.cols)
        return namespace(state, action).any(empty & stone != 0)

    def _stones(self, state: State) -> Array:
        return bitboards.unpack(state.stones, self.cols).reshape(2, -1).astype(np.float32)

    def _as_image(self, planes: Array) -> Array:
        return planes.T.reshape(self.rows, self.cols, -1).astype(np.float32)
