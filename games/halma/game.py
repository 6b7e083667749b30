"""Halma as a `Game`: its options, one ply, and the end."""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from games.advice import Advice
from games.arrays import Array, namespace
from games.bitsets import union
from games.errors import InputError
from games.game import Graph, Outcome, Tactics
from games.gestures import Gesture, ShownPiece, Spot
from games.grid import Grid
from games.grid_drawing import cell_at
from games.halma import distances, drawing, features, moves, notation
from games.halma.advice import advice
from games.halma.board import CAMP_WIDTHS, NO_CELL, Board, State, board_of
from games.lanes import in_lanes
from games.piece_game import PieceGame, require_cap

T = TypeVar("T")

MAX_SIZE = 20


@dataclasses.dataclass(frozen=True, init=False)
class Halma(PieceGame):
    """Step and hop into the opposite camp, with 4, 10, 15 or 19 pieces."""

    size: int
    pieces: int
    max_plies: int = 0  # The value hides the property of `Game`.

    def __init__(self, size: int = 8, pieces: int = 10, max_plies: int | None = None) -> None:
        if pieces not in CAMP_WIDTHS:
            raise InputError(f"halma has 4, 10, 15 or 19 pieces a side, not {pieces}.")
        # Any smaller, and the two camps would overlap.
        least = max(row + width for row, width in enumerate(CAMP_WIDTHS[pieces])) + 1
        if not least <= size <= MAX_SIZE:
            raise InputError(
                f"with {pieces} pieces, halma's size runs from {least} to {MAX_SIZE}, not {size}."
            )
        max_plies = 3 * size * pieces if max_plies is None else max_plies
        require_cap("halma", max_plies)
        vars(self).update(size=size, pieces=pieces, max_plies=max_plies)

    @property
    def name(self) -> str:
        return "halma"

    @property
    def board(self) -> Board:
        return board_of(self.size, self.pieces)

    @property
    def num_movers(self) -> int:
        return self.pieces

    @property
    def num_places(self) -> int:
        return self.board.cells

    def init(self) -> State:
        camp = np.argwhere(self.board.camp).T.astype(np.int32)
        start = State(
            position=np.stack([camp, self.board.turned(camp)], axis=1),
            moves=np.zeros(self.num_places, np.uint32),
            last_move=np.full((2, 2), NO_CELL, np.int32),
            own_move=np.full((2, 2), NO_CELL, np.int32),
            ply=np.int32(0),
            player=np.int8(0),
            outcome=np.int8(Outcome.UNFINISHED),
        )
        return self.settled(start)

    def play(self, state: State, action: Array) -> State:
        xp = namespace(state, action)
        piece, cell = action // self.num_places, action % self.num_places
        end = xp.stack([cell // self.size, cell % self.size]).astype(np.int32)
        own, other = state.position.swapaxes(0, 1)
        moving = np.arange(self.pieces) == piece
        start = xp.sum(own * moving, axis=1, dtype=np.int32)
        position = xp.stack([other, xp.where(moving, end[:, None], own)], axis=1)
        last_move = self.board.turned(xp.stack([start, end], axis=1))
        return self.settled(
            state._replace(
                position=self.board.turned(position),
                last_move=xp.where(action == self.pass_action, NO_CELL, last_move),
                own_move=xp.where(state.last_move < 0, NO_CELL, self.board.turned(state.last_move)),
                ply=state.ply + 1,
                player=1 - state.player,
            )
        )

    def settled(self, state: State) -> State:
        """Fills in what follows from where the pieces are: the moves and the outcome."""
        xp = namespace(state)
        found = self._on_board(moves.analyse, state)
        is_over = xp.any(found.arrived) | self.is_at_cap(state)
        # For the side to move. If both have arrived, the side that just moved wins.
        lead = xp.where(found.arrived[0], 1, self._on_board(distances.king_lead, state))
        lead = xp.where(found.arrived[1], -1, lead)
        winner = xp.where(lead > 0, state.player, 1 - state.player)
        result = xp.where(lead == 0, Outcome.DRAW.value, Outcome.FIRST_WINS.value + winner)
        outcome = xp.where(is_over, result, Outcome.UNFINISHED.value)
        return state._replace(moves=found.moves.ravel(), outcome=outcome.astype(np.int8))

    def is_cut_short(self, state: State) -> Array:
        return self.is_at_cap(state) & ~self._on_board(moves.arrived, state).any()

    def observe(self, state: State) -> Array:
        return self._on_board(features.observation, state)

    def waiting_view(self, state: State) -> Array:
        position = self.board.turned(state.position[:, ::-1])
        return self.observe(state._replace(position=position, player=1 - state.player))

    def graph(self, state: State) -> Graph:
        return self._on_board(features.graph, state)

    def tactics(self, state: State) -> Tactics:
        """Keeps only the winning moves, if there are any."""
        wins = self._on_board(moves.winning_moves, state)
        can_win = union(wins) != 0
        allowed = namespace(state).where(can_win, wins, state.moves)
        return Tactics(self._mask(allowed), can_win, can_win.astype(np.float32))

    def heuristic(self, state: State) -> Array:
        return self._on_board(distances.score, state)

    @property
    def clear_lead(self) -> float:
        return 1.2 * self.pieces  # about one step for each piece

    @cached_property
    def advice(self) -> Advice:
        return advice(self, self.board)

    @cached_property
    def symmetries(self) -> np.ndarray:
        """The mirror in the diagonal between the camps."""
        cells = np.arange(self.num_places).reshape(self.size, self.size)
        return self._symmetries(np.stack([cells.ravel(), cells.T.ravel()]))

    def transform(self, state: State, symmetry: Array) -> State:
        xp, mirrored = namespace(state, symmetry), symmetry == 1
        by_cell = state.moves.reshape(self.size, self.size)
        return state._replace(
            position=xp.where(mirrored, state.position[::-1], state.position),
            moves=xp.where(mirrored, by_cell.T, by_cell).ravel(),
            last_move=xp.where(mirrored, state.last_move[::-1], state.last_move),
            own_move=xp.where(mirrored, state.own_move[::-1], state.own_move),
        )

    @property
    def variants(self) -> dict[str, str]:
        usual = ((8, 10), (8, 4), (10, 15), (16, 19))
        return {f"{n}x{n}, {pieces} pieces": f"size={n},pieces={pieces}" for n, pieces in usual}

    @property
    def sides(self) -> tuple[str, str]:
        return "Black", "White"

    @property
    def move_help(self) -> str:
        return "Type where a piece starts and where it ends, as in a1-c3, or pass."

    @property
    def guide(self) -> list[tuple[str, str]]:
        rules = [
            "Fill the opposite camp with your pieces. Any of the opponent's that are still in it "
            "count too, once one of yours is there.",
            f"{drawing.GAIT} It may go in any of the eight directions, and nothing is captured.",
            "A piece that has arrived stays in that camp, and one that has left its own may not "
            "end a move there again.",
            "Click where a chain ends, or click it hop by hop.",
        ]
        if self.max_plies:
            rules.append(f"After {self.max_plies} moves, the side that is nearer to its goal wins.")
        return [("", rule) for rule in rules]

    def why_over(self, state: State) -> str:
        returns = np.asarray(self.returns(state))
        winner = self.sides[returns.argmax()]
        if self.is_cut_short(state):
            nearer = f"{winner}'s pieces are" if returns.any() else "neither side is"
            return f"The limit of {self.max_plies} moves was reached, and {nearer} nearer the goal."
        return f"The camp that {winner} had to fill is full."

    def why_passing(self, state: State) -> str:
        return "no piece that may step or hop" if self.legal_mask(state)[-1] else ""

    def why_refused(self, state: State, held: str | None, x: float, y: float) -> str:
        grid = Grid(self.size, self.size)
        if held and (cell := cell_at(grid, x, y)) is not None:
            try:
                self.parse_move(state, f"{held}-{grid.name(cell)}")
            except InputError as refusal:
                return str(refusal)
        return ""

    def chain_links(self, state: State) -> dict[str, list[Spot]]:
        return drawing.chain_links(self.board, state)

    def shown_pieces(self, state: State) -> list[ShownPiece]:
        return drawing.shown_pieces(self.board, state, self.sides)

    def gestures(self, state: State) -> dict[int, Gesture]:
        return {
            self._join(move): drawing.gesture(self.board, state, *move)
            for move in self._legal_moves(state)
        }

    def format_move(self, state: State, action: int) -> str:
        if action == self.pass_action:
            return "pass"
        return notation.write(self.board, state, *self._split(action))

    def parse_move(self, state: State, text: str) -> int:
        self._require_unfinished(state, text)
        return self._join(notation.read(self.board, state, text))

    def render(self, state: State) -> str:
        return drawing.text(self.board, state, self.status(state, ("X", "O")))

    def svg(self, state: State) -> str:
        return drawing.svg(self.board, state, self.status(state, self.sides))

    def _on_board(self, function: Callable[[Board, State], T], state: State) -> T:
        return in_lanes(function, self.board, state=state)
