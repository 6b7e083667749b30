"""A board for a game that draws none, read from its observation."""

from typing import Any

import numpy as np

from games.arrays import Array, namespace
from games.diagram import Diagram

_LONGEST_SIDE = 32
_FEW = 3  # along a first axis that may be the planes


def of(observation: np.ndarray, mover: int, at_start: np.ndarray) -> Diagram | None:
    """Reads a board from an observation `[rows, cols]`, with or without planes, or gives None.

    Numbers that were there at the start stay numbers, however small they become.
    """
    if (planes := _planes(observation)) is None:
        return None
    players = _stones(planes, mover)
    if players is not None and _stones(_planes(at_start), 0) is not None:
        return Diagram(players, np.full(players.shape, ""))
    labels = [
        ["/".join(f"{x:.3g}" for x in cell[:2]) for cell in row]
        for row in np.moveaxis(planes, 0, -1)
    ]
    return Diagram(np.full(planes.shape[1:], -1), np.array(labels))


def shape_of(observation: Array) -> tuple[int, int] | None:
    """The rows and columns of the board that an observation is, or None. It may be traced."""
    planes = _planes(np.zeros(getattr(observation, "shape", ())))
    return None if planes is None else planes.shape[1:]


def with_planes_last(observation: Array) -> Array:
    """Planes are taken to come last already, unless a short first axis says otherwise."""
    if observation.ndim != 3:
        return observation
    first, *others = observation.shape
    ends_in_a_board = min(others) > _FEW + 1 or first < others[0] == others[1]
    are_first = first <= _FEW and ends_in_a_board
    return namespace(observation).moveaxis(observation, 0, -1) if are_first else observation


def _planes(observation: np.ndarray) -> Any:
    """Finds the planes, as `[planes, rows, cols]`, or gives None."""
    if observation.ndim not in (2, 3) or not observation.size:
        return None
    planes = np.moveaxis(np.atleast_3d(with_planes_last(observation)).astype(float), -1, 0)
    return planes if max(planes.shape[1:]) <= _LONGEST_SIDE else None


def _stones(planes: np.ndarray, mover: int) -> np.ndarray | None:
    """Each cell's player, or -1."""
    if len(planes) > 1:
        if not np.isin(planes[:2], (0, 1)).all():
            return None
        return np.select([planes[0] == 1, planes[1] == 1], [mover, 1 - mover], -1)
    (plane,) = planes
    if set(plane.flat) - {0} in (set(), {1}, {1, 2}):  # The players' numbers, in their order.
        return plane.astype(int) - 1
    if np.isin(plane, (-1, 0, 1)).all():
        return np.select([plane == 1, plane == -1], [mover, 1 - mover], -1)
    return None
