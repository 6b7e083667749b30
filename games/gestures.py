"""Where a person points, on a game's picture, to make a move."""

from typing import NamedTuple


class Spot(NamedTuple):
    """A circle or a hexagon, in the coordinates of `Game.svg`."""

    name: str
    x: float
    y: float
    radius: float
    is_hexagon: bool = False


class Gesture(NamedTuple):
    start: Spot | None  # the piece to pick up, if there is one
    end: Spot


class ShownPiece(NamedTuple):
    """A piece that a person may point at, whether or not it can move."""

    spot: Spot
    about: str  # its name, and how it moves
    hindrance: str  # why the mover cannot pick it up, or "" if they can
    is_last: bool  # whether the last move was its own
