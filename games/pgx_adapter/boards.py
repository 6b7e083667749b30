"""pgx's games as people know them: their names, their notation and what stands where."""

import abc
import dataclasses
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from games.diagram import Diagram
from games.game import Game
from games.pgx_adapter import actions, diagrams
from games.pgx_adapter.environment import State


class Move(NamedTuple):
    """A move's text, and the names of the spots that are pointed at to make it, if any."""

    text: str
    start: str = ""
    end: str = ""


@dataclasses.dataclass(frozen=True)
class Board(abc.ABC):
    title: str
    sides: tuple[str, str]
    columns: Sequence[str]  # from the left
    rows: Sequence[str]  # from the top
    move_help: str
    rules: str

    @abc.abstractmethod
    def diagram(self, game: Game, state: State) -> Diagram: ...

    @abc.abstractmethod
    def move(self, state: State, action: int) -> Move: ...

    def why_illegal(self, diagram: Diagram, move: str) -> str:
        return ""

    def _name(self, row: int, col: int) -> str:
        return self.columns[col] + self.rows[row]


@dataclasses.dataclass(frozen=True)
class Stones(Board):
    """Action 0 is a1, and the actions run along each row in turn."""

    style: type[Diagram] = Diagram
    extra_move: str = "pass"
    hindrance: str = ""  # why a stone may not go on an empty cell

    def diagram(self, game: Game, state: State) -> Diagram:
        seen, mover = np.asarray(game.observe(state)) > 0, int(state.player)
        players = np.select([seen[..., 0], seen[..., 1]], [mover, 1 - mover], -1)
        players = players[::-1] if self._counts_upwards else players
        return self.style(players, np.full(players.shape, ""), self.columns, self.rows)

    def move(self, state: State, action: int) -> Move:
        row, col = divmod(action, len(self.columns))
        if row == len(self.rows):
            return Move(self.extra_move)
        name = self._name(-1 - row if self._counts_upwards else row, col)
        return Move(name, end=name)

    def why_illegal(self, diagram: Diagram, move: str) -> str:
        for cell, is_empty in np.ndenumerate(diagram.is_empty):
            if diagram.name(*cell) == move:
                return self.hindrance if is_empty else f"{move} is occupied."
        if move[:1].isalpha() and move[1:].isdecimal():
            return f"the columns are {''.join(self.columns)}, and the rows 1 to {len(self.rows)}."
        return ""

    @property
    def _counts_upwards(self) -> bool:
        return bool(self.rows) and self.rows[-1] == "1"


class Columns(Stones):
    def move(self, state: State, action: int) -> Move:
        return Move(self.columns[action], end=self.columns[action])

    def why_illegal(self, diagram: Diagram, move: str) -> str:
        return f"column {move} is full." if move in list(self.columns) else ""


class Pieces(Board):
    """pgx holds these boards file by file, and turns them for each mover."""

    @abc.abstractmethod
    def _cell(self, square: int, mover: int) -> tuple[int, int]:
        """The row and column at which one of pgx's squares is drawn."""

    def _square_name(self, square: int, state: State) -> str:
        return self._name(*self._cell(square, int(state.player)))

    def _placed(
        self, pieces: Sequence[tuple[str, bool]], mover: int
    ) -> tuple[np.ndarray, np.ndarray, Sequence[str], Sequence[str]]:
        """Lays out each square's letter, if it has one, and whether that is the mover's."""
        players = np.full((len(self.rows), len(self.columns)), -1)
        labels = np.full(players.shape, "", "U2")
        for square, (letter, is_movers) in enumerate(pieces):
            if letter:
                cell, player = self._cell(square, mover), mover if is_movers else 1 - mover
                players[cell], labels[cell] = player, letter.lower() if player else letter
        return players, labels, self.columns, self.rows


class Chess(Pieces):
    """Moves are written as in UCI."""

    _LETTERS: ClassVar = ("", *"PNBRQK")

    def diagram(self, game: Game, state: State) -> Diagram:
        pieces = [(self._LETTERS[abs(x)], x > 0) for x in self._squares(state)]
        return diagrams.Chess(*self._placed(pieces, int(state.player)))

    def move(self, state: State, action: int) -> Move:
        size = len(self.rows)
        kinds = [(step, piece) for piece in actions.UNDERPROMOTIONS for step in actions.PAWN_STEPS]
        kinds += [(step, "") for step in actions.chess_steps(size)]
        source, kind = divmod(action, len(kinds))
        (files, ranks), lesser_piece = kinds[kind]
        target = source + files * size + ranks
        start, end = self._square_name(source, state), self._square_name(target, state)
        if lesser_piece:  # A click makes a queen.
            return Move(start + end + lesser_piece)
        is_queened = (
            target % size == size - 1 and self._LETTERS[self._squares(state)[source]] == "P"
        )
        return Move(start + end + ("q" if is_queened else ""), start, end)

    def _squares(self, state: State) -> np.ndarray:
        return np.asarray(state.pgx._x.board)

    def _cell(self, square: int, mover: int) -> tuple[int, int]:
        file, rank = divmod(square, len(self.rows))
        return rank if mover else len(self.rows) - 1 - rank, file


class GardnerChess(Chess):
    def _squares(self, state: State) -> np.ndarray:
        return np.asarray(state.pgx._board)


class Shogi(Pieces):
    """Moves are written as in USI."""

    # By pgx's numbers, after which come the opponent's. A hand counts the first few.
    _LETTERS: ClassVar[Sequence[str]] = (*"PLNSBRGK", "+P", "+L", "+N", "+S", "+B", "+R")

    def diagram(self, game: Game, state: State) -> Diagram:
        (squares, held), mover = self._position(state), int(state.player)
        kinds = len(self._LETTERS)
        pieces = [(self._LETTERS[x % kinds] if x >= 0 else "", x < kinds) for x in squares]
        first, second = (
            "".join(np.repeat([*self._LETTERS[: len(counts)]], counts))
            for counts in (held[mover], held[1 - mover])
        )
        return diagrams.Shogi(*self._placed(pieces, mover), (first, second), mover)

    def move(self, state: State, action: int) -> Move:
        (kind, target), steps = divmod(action, 81), actions.SHOGI_STEPS_BACK
        if kind >= 2 * len(steps):
            return self._drop(kind - 2 * len(steps), target, state)
        (files, ranks), (squares, _) = steps[kind % len(steps)], self._position(state)
        source = target + 9 * files + ranks
        while squares[source] < 0:
            source += 9 * files + ranks
        start, end = self._square_name(source, state), self._square_name(target, state)
        if kind >= len(steps):
            return Move(f"{start}{end}+", start, end)
        could_promote = np.asarray(state.pgx.legal_action_mask)[action + 81 * len(steps)]
        return Move(start + end) if could_promote else Move(start + end, start, end)

    def _drop(self, piece: int, target: int, state: State) -> Move:
        start, end = f"{self._LETTERS[piece]}*", self._square_name(target, state)
        return Move(start + end, start, end)

    def _position(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """The squares and the hands, the mover's first."""
        return np.asarray(state.pgx._x.board), np.asarray(state.pgx._x.hand)

    def _cell(self, square: int, mover: int) -> tuple[int, int]:
        file, rank = divmod(square, len(self.rows))
        return (len(self.rows) - 1 - rank, file) if mover else (rank, len(self.columns) - 1 - file)


class AnimalShogi(Shogi):
    _LETTERS = "CEGLH"  # chick, elephant, giraffe, lion and hen

    def move(self, state: State, action: int) -> Move:
        (kind, square), steps = divmod(action, 12), actions.ANIMAL_STEPS
        if kind >= len(steps):
            return self._drop(kind - len(steps), square, state)
        files, ranks = steps[kind]
        start, end = (self._square_name(x, state) for x in (square, square + 4 * files + ranks))
        return Move(start + end, start, end)

    def _position(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        return np.asarray(state.pgx._board), np.asarray(state.pgx._hand)
