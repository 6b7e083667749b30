"""How a game looks in the terminal and the browser."""

import dataclasses
import html

import numpy as np

from games import observed_board
from games.diagram import Diagram
from games.gestures import Gesture, ShownPiece, Spot
from games.parts.notation import Notation
from games.parts.rules import State
from games.turns import turned


class Display(Notation):
    """How people see a position: by default as the board that it observes, or as its fields."""

    @property
    def title(self) -> str:
        """Its name for people."""
        return type(self).__name__

    @property
    def variants(self) -> dict[str, str]:
        """Its usual options, by labels for a menu."""
        return {}

    @property
    def sides(self) -> tuple[str, str]:
        """What the players are called in its picture."""
        return "First", "Second"

    @property
    def guide(self) -> list[tuple[str, str]]:
        """How to play, in a few sentences. Each has a small SVG picture, or "", before it."""
        return []

    def status(self, state: State, names: tuple[str, str] = ("First", "Second")) -> str:
        """Who moves or who won, in words."""
        if not self.done(state):
            return f"{names[int(self.player(state))]} to move"
        returns = np.asarray(self.returns(state))
        return f"{names[returns.argmax()]} wins" if returns.any() else "Draw"

    def why_over(self, state: State) -> str:
        """How a finished game ended, in a sentence, or ""."""
        return "The move limit was reached." if self.is_cut_short(state) else ""

    def why_passing(self, state: State) -> str:
        """What the mover lacks, as in "no piece that can move", or "" unless they must pass."""
        return ""

    def render(self, state: State) -> str:
        """The position as text."""
        status = self.status(state, self.sides)
        board = self._diagram(state)
        return board.text(status, self.sides) if board else f"{state}\n{status}"

    def svg(self, state: State) -> str:
        """The position as an SVG picture."""
        if board := self._drawn_board(state):
            return board.picture(self.status(state, self.sides))
        lines = self.render(state).splitlines()
        rows = "".join(
            f'<text x="8" y="{20 * row}" xml:space="preserve">{html.escape(line)}</text>'
            for row, line in enumerate(lines, start=1)
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{10 * max(map(len, lines)) + 16}" '
            f'height="{20 * len(lines) + 10}" font-family="monospace" font-size="16">{rows}</svg>'
        )

    def gestures(self, state: State) -> dict[int, Gesture]:
        """The gestures of the legal actions that can be made by pointing at `svg(state)`."""
        if not (board := self._drawn_board(state)):
            return {}
        legal = self.legal_actions(state)
        ends = {action: x for action in legal if (x := self._ends(state, action))}
        if any(x.source is None and not board.is_empty.flat[x.target] for x in ends.values()):
            return {}  # So the actions may not be its cells after all.
        spots = list(board.spots().values())
        return {
            action: Gesture(None if source is None else spots[source], spots[target])
            for action, (source, target) in ends.items()
            if source != target
        }

    def chain_links(self, state: State) -> dict[str, list[Spot]]:
        """The spots one hop away from each, by its name, where a move is a chain of hops."""
        return {}

    def shown_pieces(self, state: State) -> list[ShownPiece]:
        """The pieces on `svg(state)`, in a game whose pieces are picked up."""
        return []

    def why_refused(self, state: State, held: str | None, x: float, y: float) -> str:
        """The rule against moving to a point of `svg(state)`, or "" if it means no illegal move.

        `held` names the spot of the piece that was picked up.
        """
        return ""

    def move_warnings(self, state: State) -> dict[int, str]:
        """Warnings for the legal actions that lose at once, which a person should confirm."""
        return {}

    def _diagram(self, state: State) -> Diagram | None:
        """The board that it observes, with the coordinates by which its moves are written."""
        now, at_start = (np.asarray(self.observe(x)) for x in (state, self.init()))
        board = observed_board.of(now, int(self.player(state)), at_start)
        if not board:
            return None
        turn = self._viewpoint(state).of_observation
        board = Diagram(turned(board.players, turn), turned(board.labels, turn))
        if not (moves := self._named_moves):
            return board
        rows = [str(row + 1) for row in range(moves.grid.rows)]
        return dataclasses.replace(board, columns=moves.grid.letters, rows=rows)

    def _drawn_board(self, state: State) -> Diagram | None:
        """The board that we draw, unless the game has its own text or picture."""
        is_plain = type(self).render is Display.render and type(self).svg is Display.svg
        return self._diagram(state) if is_plain else None
