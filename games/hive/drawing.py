"""Text and SVG pictures of a Hive position, with its stacks and both hands."""

import itertools
import math
from collections.abc import Iterator

from games import svg as frame
from games.gestures import Gesture, Spot
from games.hive import bugs, notation
from games.hive.named_position import Cell, NamedPosition, around
from games.hive.pieces import COLOURS
from games.svg import HIGHLIGHT, INK

_HALF_CELL = 3  # characters

_RADIUS = 26  # of a cell
_TILE_RADIUS = _RADIUS - 1
_ROW = 54  # the height of a hand or of a listed stack
_MARGIN = 16
_LIFT = 4  # how far up each piece of a stack is drawn
_BORDER = 3 * _RADIUS  # from the outermost centres: room for one more piece
_LEAST_WIDTH, _LEAST_DEPTH = 8 * _ROW + 2 * _MARGIN, 6 * _ROW
_CLOTH = "#dfcfa8"
_TILES = {"w": "#fffdf5", "b": "#26221e"}
_LABELS = {"w": INK, "b": "#f1ece1"}
_GUIDE_SIDE = 56


def text(position: NamedPosition, status: str) -> str:
    """The top pieces, with the last one moved in brackets and a + on a stack."""
    lines = []
    left = min((2 * q + r for q, r in position.stacks), default=0)
    by_row = sorted(position.stacks, key=lambda cell: cell[::-1])
    for _, cells in itertools.groupby(by_row, key=lambda cell: cell[1]):
        line = ""
        for q, r in cells:
            *below, top = position.stacks[q, r]
            label = f"{top}+" if below else top
            line = line.ljust(_HALF_CELL * (2 * q + r - left))
            line += f"({label})" if top in position.last_moved else f" {label}"
        lines.append(line)
    lines += [f"Stack: {' on '.join(stack[::-1])}" for stack in _tall_stacks(position)]
    for colour, side in zip("wb", COLOURS, strict=True):
        lines.append(f"{side}'s hand: {' '.join(position.hand(colour)) or 'empty'}")
    return "\n".join([*lines, status])


class Layout:
    """Black's hand, the hive with room for a move on every side, and White's hand."""

    def __init__(self, position: NamedPosition) -> None:
        self.position = position
        xs, ys = zip(*map(_centre, position.stacks or [(0, 0)]), strict=True)
        across, down = (round(max(values) - min(values)) + 2 * _BORDER for values in (xs, ys))
        self.width, down = max(across, _LEAST_WIDTH), max(down, _LEAST_DEPTH)
        below_hive = _MARGIN + _ROW + down
        self.bottom = below_hive + _ROW
        self._shift_x = (self.width - max(xs) - min(xs)) / 2
        self._shift_y = _MARGIN + _ROW + (down - max(ys) - min(ys)) / 2
        # In the order in which they are drawn.
        spots = [*self._hand("b", _MARGIN), *self._hand("w", below_hive), *self._hive()]
        self.tiles = {spot.name: spot for spot in spots}

    def gesture(self, piece: int, place: int) -> Gesture:
        cell = self.position.cell_at(place)
        top = max(len(self.position.stacks.get(cell, ())) - 1, 0)
        end = self._at(notation.write(self.position, piece, place), cell, top)
        return Gesture(self.tiles[self.position.names[piece]], end)

    def cell_at(self, x: float, y: float) -> Cell | None:
        """The cell at a point of the picture, or None among the hands."""
        if not _MARGIN + _ROW <= y <= self.bottom - _ROW:
            return None
        point = x - self._shift_x, y - self._shift_y
        r = round(point[1] / (1.5 * _RADIUS))
        near = round(point[0] / (math.sqrt(3) * _RADIUS) - r / 2), r
        return min([near, *around(near)], key=lambda cell: math.dist(_centre(cell), point))

    def _at(self, name: str, cell: Cell, height: int) -> Spot:
        x, y = _centre(cell)
        return _lifted(name, x + self._shift_x, y + self._shift_y, height)

    def _hive(self) -> Iterator[Spot]:
        stacks = self.position.stacks
        for cell in sorted(stacks, key=lambda cell: (len(stacks[cell]), cell)):
            for height, name in enumerate(stacks[cell]):
                yield self._at(name, cell, height)

    def _hand(self, colour: str, top: int) -> Iterator[Spot]:
        """A pile for each bug, with the next piece to be placed on top."""
        by_bug = itertools.groupby(self.position.hand(colour), lambda name: name[1])
        piles = [list(pile) for _, pile in by_bug]
        for column, pile in enumerate(piles):
            x = self.width / 2 + (column - (len(piles) - 1) / 2) * _ROW
            for height, name in enumerate(reversed(pile)):
                yield _lifted(name, x, top + _ROW / 2, height)


def svg(position: NamedPosition, status: str) -> str:
    """Draws the layout, and below it each stack from the bottom up."""
    layout, stacks = Layout(position), _tall_stacks(position)
    parts = [
        _tile(name, spot.x, spot.y, spot.radius, name in position.last_moved)
        for name, spot in layout.tiles.items()
    ]
    parts += [_ring(layout.tiles[queen]) for queen in position.surrounded]
    x, y = layout.width, layout.bottom - _ROW // 2
    for stack in stacks:
        if x + (len(stack) + 1) * _ROW > layout.width - _MARGIN:
            x, y = _MARGIN, y + _ROW
        parts.append(f'<text x="{x + _ROW // 2 + 4}" y="{y + 4}" fill="{INK}">Stack</text>')
        for column, name in enumerate(stack, start=1):
            parts.append(_tile(name, x + (column + 0.5) * _ROW, y, _TILE_RADIUS))
        x += (len(stack) + 1) * _ROW
    height = y + _ROW // 2 + _MARGIN
    return frame.document(layout.width, height, status, _CLOTH, parts)


def bug_picture(letter: str) -> str:
    tile = _tile(f"w{letter}", _GUIDE_SIDE / 2, _GUIDE_SIDE / 2, _RADIUS)
    return frame.document(_GUIDE_SIDE, _GUIDE_SIDE, letter, "none", [tile])


def gate_picture() -> str:
    """An ant, and the two pieces between which it cannot slide."""
    side, (_, down) = 2 * _GUIDE_SIDE + 16, _centre((0, 1))
    middle, across = side / 2, _centre((1, 0))[0] / 2
    parts = [
        _tile("wA", middle - across, middle, _TILE_RADIUS),
        *(_tile("bS", middle, middle + y, _TILE_RADIUS) for y in (-down, down)),
        f'<path d="M{middle + across:.0f} {middle - 11}l22 22m0 -22l-22 22" stroke="{HIGHLIGHT}" '
        'stroke-width="7" stroke-linecap="round"/>',
    ]
    return frame.document(side, side, "A gate", "none", parts)


def _ring(queen: Spot) -> str:
    """Draws a ring through the six pieces around a queen."""
    return (
        f'<circle cx="{queen.x:.1f}" cy="{queen.y:.1f}" r="{math.sqrt(3) * _RADIUS:.1f}" '
        f'fill="none" stroke="{HIGHLIGHT}" stroke-width="6" opacity="0.85">'
        f"<title>{queen.name} is surrounded</title></circle>"
    )


def _tall_stacks(position: NamedPosition) -> list[list[str]]:
    return sorted(stack for stack in position.stacks.values() if len(stack) > 1)


def _centre(cell: Cell) -> tuple[float, float]:
    q, r = cell
    return _RADIUS * math.sqrt(3) * (q + r / 2), _RADIUS * 1.5 * r


def _lifted(name: str, x: float, y: float, height: int) -> Spot:
    return Spot(name, x + height * _LIFT / 2, y - height * _LIFT, _TILE_RADIUS, is_hexagon=True)


def _tile(name: str, x: float, y: float, radius: float, is_last: bool = False) -> str:
    angles = (math.pi / 3 * corner for corner in range(6))
    corners = " ".join(
        f"{x + radius * math.sin(a):.1f},{y + radius * math.cos(a):.1f}" for a in angles
    )
    outline = f'stroke="{HIGHLIGHT}" stroke-width="3"' if is_last else 'stroke="#8d8373"'
    colour, size = _TILES[name[0]], radius * 0.54
    return (
        f'<g><title>{name}</title><polygon points="{corners}" fill="{colour}" {outline}/>'
        f"{bugs.picture(name[1], x, y - 0.17 * radius, size, name[0] == 'b', colour)}"
        f'<text x="{x:.1f}" y="{y + 0.75 * radius:.1f}" font-size="{0.38 * radius:.0f}" '
        f'font-weight="bold" fill="{_LABELS[name[0]]}">{name[1:]}</text></g>'
    )
