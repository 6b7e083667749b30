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
