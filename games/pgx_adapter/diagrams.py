"""How the boards of pgx's games are drawn."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from games import svg
from games.diagram import Diagram, label
from games.gestures import Spot
from games.grid import Grid
from games.grid_drawing import CELL, MARGIN, ruling, star_points

_FIGURINES = dict(zip("KQRBNP", "♚♛♜♝♞♟", strict=True))
_AS_TEXT = "\ufe0e"  # or a pawn may become an emoji


class Othello(Diagram):
    background = "#62b184"

    def _legend(self, sides: tuple[str, str]) -> list[str]:
        first, second = ((self.players == player).sum() for player in (0, 1))
        return [f"{sides[0]} is X, with {first} discs, and {sides[1]} is O, with {second}."]


class Go(Diagram):
    def _ground(self) -> Iterator[str]:
        yield ruling(*self._size, MARGIN + CELL // 2)
        yield from star_points(Grid(*self.players.shape))


class ConnectFour(Diagram):
    background = "#8fb4ee"

    def spots(self) -> dict[str, Spot]:
        """A column is pointed at where its next disc would land."""
        depths = self.is_empty.sum(axis=0).clip(1).tolist()
        return {name: self.spot(depths[col] - 1, col) for col, name in enumerate(self.columns)}

    def _ground(self) -> Iterator[str]:
        return (_disc(self.spot(*cell), svg.PAPER) for cell in np.ndindex(self.players.shape))

    def _piece(self, spot: Spot, player: int, text: str) -> str:
        return _disc(spot, ("#d7263d", "#f7c531")[player])


class Hex(Diagram):
    """Each row lies half a cell to the right of the one above."""

    def spot(self, row: int, col: int) -> Spot:
        x = MARGIN + 12 + CELL * (col + (row + 1) / 2)
        y = MARGIN + CELL / 2 + CELL * row * math.sqrt(3) / 2
        return Spot(self.name(row, col), x, round(y, 1), round(CELL / math.sqrt(3), 1), True)

    @property
    def _size(self) -> tuple[int, int]:
        last = self.spot(len(self.rows) - 1, len(self.columns) - 1)
        return round(last.x + CELL / 2 + MARGIN), round(last.y + CELL / 2 + MARGIN + 12)

    def _lines(self) -> list[str]:
        return [line.rjust(len(line) + row) for row, line in enumerate(super()._lines())]

    def _legend(self, sides: tuple[str, str]) -> list[str]:
        return [f"{sides[0]} is X, from top to bottom, and {sides[1]} is O, from left to right."]

    def _ground(self) -> Iterator[str]:
        last = len(self.rows) - 1
        edges = [((0, 0), (0, last)), ((last, 0), (last, last))]
        edges += [((0, 0), (last, 0)), ((0, last), (last, last))]
        for ends, colour in zip(edges, ("#1b1b1b", "#1b1b1b", "#fafafa", "#fafafa"), strict=True):
            one, other = (self.spot(*cell) for cell in ends)
            pen = f'stroke="{colour}" stroke-width="{CELL + 12}"'
            yield f'<path d="M{one.x} {one.y}L{other.x} {other.y}" {pen}/>'
        angles = np.radians(np.arange(30, 390, 60))
        for _, x, y, radius, _ in self.spots().values():
            corners = zip(x + radius * np.cos(angles), y + radius * np.sin(angles), strict=True)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
            yield f'<polygon points="{points}" fill="{self.background}" stroke="{svg.INK}"/>'

    def _coordinates(self) -> Iterator[str]:
        for col, name in enumerate(self.columns):
            above = self.spot(len(self.rows) - 1, col)
            yield label(above.x + CELL / 2, above.y + CELL, name)
        for row, name in enumerate(self.rows):
            beside = self.spot(row, 0)
            yield label(beside.x - CELL, beside.y, name)


class Pieces(Diagram):
    """Its labels are the pieces' letters, which are capitals for the first player."""

    def _legend(self, sides: tuple[str, str]) -> list[str]:
        return [f"{sides[0]} has the capitals, and {sides[1]} the small letters."]


class Chess(Pieces):
    background = "#f0d9b5"

    def _ground(self) -> Iterator[str]:
        for row, col in np.ndindex(self.players.shape):
            if (len(self.rows) - row + col) % 2:
                _, x, y, *_ = self.spot(row, col)
                square = f'x="{x - CELL // 2}" y="{y - CELL // 2}" width="{CELL}" height="{CELL}"'
                yield f'<rect {square} fill="#b58863"/>'
        yield from super()._ground()

    def _piece(self, spot: Spot, player: int, text: str) -> str:
        figurine = _FIGURINES[text.upper()] + _AS_TEXT
        drawn = label(spot.x, spot.y, figurine, 34, ("#fafafa", "#1b1b1b")[player])
        return f'<g stroke="#1b1b1b" stroke-width="1.5" paint-order="stroke">{drawn}</g>'


@dataclasses.dataclass(frozen=True)
class Shogi(Pieces):
    """The first player's hand lies below the board, and the second's above it."""

    hands: tuple[str, str] = ("", "")  # a capital for each piece
    mover: int = 0

    def spot(self, row: int, col: int) -> Spot:
        on_board = super().spot(row, col)
        return on_board._replace(y=on_board.y + CELL)

    def spots(self) -> dict[str, Spot]:
        return super().spots() | {spot.name: spot for spot in self._hand(self.mover)}

    @property
    def _size(self) -> tuple[int, int]:
        width, height = super()._size
        return width, height + 2 * CELL + 8

    def _legend(self, sides: tuple[str, str]) -> list[str]:
        held = (" ".join(hand) or "nothing" for hand in (self.hands[0], self.hands[1].lower()))
        hands = [f"{side} holds {hand}." for side, hand in zip(sides, held, strict=True)]
        return [*super()._legend(sides), " ".join(hands)]

    def _hand(self, player: int) -> list[Spot]:
        y = MARGIN + 4 if player else self._size[1] - MARGIN - 4
        return [
            Spot(f"{letter}*", self.spot(0, col).x, y, CELL / 2 - 1)
            for col, letter in enumerate(Counter(self.hands[player]))
        ]

    def _ground(self) -> Iterator[str]:
        yield f'<g transform="translate(0 {CELL})">{ruling(*super()._size, MARGIN)}</g>'
        for player, hand in enumerate(self.hands):
            for spot, (letter, count) in zip(
                self._hand(player), Counter(hand).items(), strict=True
            ):
                yield self._piece(spot, player, letter)
                yield label(spot.x + 18, spot.y + 15, str(count) if count > 1 else "")

    def _piece(self, spot: Spot, player: int, text: str) -> str:
        """A wedge that points at the opponent. Its letter stays upright."""
        place = f"translate({spot.x} {spot.y}) rotate({180 * player})"
        fill, ink = (("#1b1b1b", "#fafafa"), ("#fafafa", "#1b1b1b"))[player]
        wedge = f'<path d="M0 -17l11 5l4 28h-30l4 -28z" fill="{fill}" stroke="{svg.INK}" '
        return f'{wedge}transform="{place}"/>' + label(spot.x, spot.y, text.upper(), 15, ink)


def _disc(spot: Spot, colour: str) -> str:
    return f'<circle cx="{spot.x}" cy="{spot.y}" r="17" fill="{colour}" stroke="{svg.INK}"/>'
