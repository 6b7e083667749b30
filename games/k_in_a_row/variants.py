"""The options, names and looks of Gomoku and tic-tac-toe."""

import dataclasses
import itertools
from typing import Any

import numpy as np

from games import grid_drawing as drawing
from games.errors import InputError, unknown
from games.gestures import Gesture
from games.k_in_a_row import bitboards, renju
from games.k_in_a_row.numbering import numbering_of
from games.k_in_a_row.rules import KInARow, State
from games.k_in_a_row.tallies import CARO, FREESTYLE, RENJU, RULES
from games.numbering import Numbering
from games.svg import PAPER, WOOD
from games.typed import plain_move

MAX_SIDE = 20

_STANDARD = "standard"  # Gomocup's name for freestyle with `exact`, by which stored files know it
_GUIDES = {
    RENJU: (
        "Black loses by making six in a row, two fours or two open threes with one stone, unless "
        "it also makes five. Those points are crossed out.",
    ),
    CARO: ("A row does not win if it is no longer than needed and is blocked at both ends.",),
}
_KEYS = {3: ("qwe", "asd", "zxc"), 4: ("1234", "qwer", "asdf", "zxcv")}


@dataclasses.dataclass(frozen=True, init=False)
class Gomoku(KInARow):
    """k in a row on a board of up to 20x20. With `exact`, a longer line does not win.

    `rule` is freestyle, standard, renju or caro. Standard is the same as `exact` alone.
    """

    rows: int
    cols: int
    k: int
    exact: bool
    rule: str

    def __init__(
        self,
        size: int = 8,
        k: int = 5,
        exact: bool = False,
        rows: int | None = None,
        cols: int | None = None,
        rule: str = FREESTYLE,
    ) -> None:
        rows, cols = size if rows is None else rows, size if cols is None else cols
        if not (1 <= rows <= MAX_SIDE and 1 <= cols <= MAX_SIDE):
            raise InputError(f"gomoku's size runs from 1 to {MAX_SIDE}, not {rows}x{cols}.")
        if not 2 <= k <= max(rows, cols):
            raise InputError(
                f"k={k} does not fit a {rows}x{cols} board: k runs from 2 to its longer side."
            )
        if (rule := rule.strip().lower()) == _STANDARD:
            rule, exact = FREESTYLE, True
        if rule not in RULES:
            raise unknown("rule", rule, (*RULES, _STANDARD))
        if rule == RENJU and (k != renju.K or exact):
            raise InputError(
                "renju is for k=5, and has its own rule for longer lines: leave out k and exact."
            )
        vars(self).update(rows=rows, cols=cols, k=k, exact=exact, rule=rule)

    @property
    def name(self) -> str:
        return "gomoku"

    @property
    def options(self) -> dict[str, Any]:
        shape = {"size": self.rows} if self.rows == self.cols else self.grid._asdict()
        # Stored files name freestyle by a spec that has no rule.
        rule = {} if self.rule == FREESTYLE else {"rule": self.rule}
        return shape | {"k": self.k, "exact": self.exact} | rule

    @property
    def variants(self) -> dict[str, str]:
        usual = {f"{size}x{size}": f"size={size}" for size in (8, 9, 11, 13, 15, 19, 20)}
        return usual | {
            "15x15, exactly 5": "size=15,exact=true",
            "15x15, renju": "size=15,rule=renju",
            "15x15, caro": "size=15,rule=caro",
            "6x6, 4 in a row": "size=6,k=4",
        }

    @property
    def sides(self) -> tuple[str, str]:
        return "Black", "White"

    @property
    def move_help(self) -> str:
        return "Type a column and a row, as in b2."

    @property
    def guide(self) -> list[tuple[str, str]]:
        length = f"exactly {self.k}" if self.exact else self.k
        goal = f"Take turns to play. The first with {length} in a row wins."
        return [("", text) for text in (goal, *_GUIDES.get(self.rule, ()))]

    def why_over(self, state: State) -> str:
        if lines := self._winning_lines(state):
            first, *_, last = map(self.grid.name, lines[0])
            winner = self.sides[self.board(state).flat[lines[0][0]]]
            return f"{winner} has {len(lines[0])} in a row, from {first} to {last}."
        if self._has_fouled(state):
            white, black = np.asarray(state.stones)
            cell = int(state.last_move)
            made = renju.foul(black, white, self.cols, cell)
            return f"Black played on {self.grid.name(cell)}, a forbidden point: it makes {made}."
        return "" if self.returns(state).any() else "The board is full, and no line wins."

    def why_refused(self, state: State, held: str | None, x: float, y: float) -> str:
        cell = drawing.cell_at(self.grid, x, y)
        is_taken = cell is not None and self.board(state).flat[cell] >= 0
        return "That point is taken." if is_taken else ""

    def move_warnings(self, state: State) -> dict[int, str]:
        black, white = np.asarray(state.stones)
        return {
            cell: f"{self.grid.name(cell)} is forbidden: it makes "
            f"{renju.foul(black, white, self.cols, cell)}, so Black would lose."
            for cell in self._barred(state)
        }

    def gestures(self, state: State) -> dict[int, Gesture]:
        cells = self.legal_actions(state)
        return {cell: Gesture(None, drawing.spot(self.grid, cell)) for cell in cells}

    def render(self, state: State) -> str:
        empty = np.full(self.grid, ".")
        empty.flat[self._barred(state)] = "!"
        status = self.status(state, ("X", "O"))
        return drawing.text(self.board(state), int(state.last_move), status, empty)

    def svg(self, state: State) -> str:
        status = self.status(state, self.sides)
        return drawing.picture(
            self.board(state),
            int(state.last_move),
            status,
            drawing.stone,
            WOOD,
            on_crossings=True,
            underlay=drawing.star_points(self.grid),
            overlay=self._marks(state),
        )

    def _marks(self, state: State) -> list[str]:
        barred = [int(state.last_move)] if self._has_fouled(state) else self._barred(state)
        return [
            *(drawing.barred(self.grid, cell) for cell in barred),
            *(drawing.struck_through(self.grid, line) for line in self._winning_lines(state)),
        ]

    def _winning_lines(self, state: State) -> list[list[int]]:
        """Each unbroken row of the winner's stones that would win by itself."""
        if not (returns := np.asarray(self.returns(state))).any():
            return []
        winner, board = int(returns.argmax()), self.board(state)
        cells = np.arange(self.num_actions).reshape(self.grid)
        offsets = range(1 - self.rows, self.cols)
        slants = (image.diagonal(offset) for image in (cells, cells[:, ::-1]) for offset in offsets)
        runs = (
            list(run)
            for line in (*cells, *cells.T, *slants)
            for is_own, run in itertools.groupby(line.tolist(), lambda x: board.flat[x] == winner)
            if is_own
        )
        blockers = bitboards.pack(board == 1 - winner)
        return [
            run
            for run in runs
            if len(run) >= self.k
            and self._has_line(bitboards.pack(np.isin(cells, run)), blockers, np.int8(winner))
        ]

    def _has_fouled(self, state: State) -> bool:
        """Whether Black lost by its own last stone."""
        if self.rule != RENJU or state.player == 0 or self.returns(state)[1] <= 0:
            return False
        return not self._winning_lines(state)

    def _barred(self, state: State) -> list[int]:
        return np.flatnonzero(self.forbidden(state) & ~self.done(state)).tolist()


class TicTacToe(Gomoku):
    """3x3 or 4x4. A full row, column or long diagonal wins."""

    def __init__(self, size: int = 3) -> None:
        if size not in (3, 4):
            raise InputError(
                f"tictactoe's size is 3 or 4, not {size}. For other boards use gomoku:size=N,k=K."
            )
        super().__init__(size=size, k=size)

    @property
    def name(self) -> str:
        return "tictactoe"

    @property
    def options(self) -> dict[str, Any]:
        return {"size": self.rows}

    def numbering(self, folded: bool = False) -> Numbering:
        return numbering_of(self, folded)

    @property
    def title(self) -> str:
        return "Tic-tac-toe"

    @property
    def variants(self) -> dict[str, str]:
        return {"3x3": "size=3", "4x4": "size=4"}

    @property
    def sides(self) -> tuple[str, str]:
        return "X", "O"

    @property
    def move_help(self) -> str:
        return f"{super().move_help} Or type its key: {' '.join(_KEYS[self.rows])}, top row first."

    def parse_move(self, state: State, text: str) -> int:
        keys, typed = "".join(reversed(_KEYS[self.rows])), plain_move(text)
        is_key = len(typed) == 1 and typed in keys
        return super().parse_move(state, self.grid.name(keys.index(typed)) if is_key else text)

    def svg(self, state: State) -> str:
        status = self.status(state, self.sides)
        return drawing.picture(
            self.board(state),
            int(state.last_move),
            status,
            drawing.cross_or_nought,
            PAPER,
            overlay=self._marks(state),
        )
