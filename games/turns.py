"""The eight ways to turn and mirror a board, by name."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from games.arrays import Array, namespace

Step = tuple[int, int]  # in rows and columns


class Turn(NamedTuple):
    """What is done to a board `[rows, cols]`, in this order."""

    swaps_axes: bool
    reverses_rows: bool
    reverses_cols: bool

    def of_step(self, step: Step) -> Step:
        """The image of a step from one cell to another."""
        rows, cols = step[::-1] if self.swaps_axes else step
        return -rows if self.reverses_rows else rows, -cols if self.reverses_cols else cols


TURNS = {
    "identity": Turn(False, False, False),
    "mirror": Turn(False, False, True),
    "flip": Turn(False, True, False),
    "half_turn": Turn(False, True, True),
    "transpose": Turn(True, False, False),
    "quarter_turn": Turn(True, False, True),  # clockwise, with the first row at the top
    "three_quarter_turn": Turn(True, True, False),
    "antitranspose": Turn(True, True, True),
}
_KNIGHT = (1, 2)  # No two turns agree on the image of this step.


def group_of(names: Iterable[str]) -> tuple[str, ...]:
    """All that comes of making these turns one after another, with the identity first."""
    turns, reached = [TURNS[name] for name in names], {_KNIGHT}
    while more := {turn.of_step(step) for turn in turns for step in reached} - reached:
        reached |= more
    return tuple(name for name, turn in TURNS.items() if turn.of_step(_KNIGHT) in reached)


def fitting(shape: tuple[int, int]) -> tuple[str, ...]:
    """The turns that leave a board's shape as it is."""
    return tuple(x for x, turn in TURNS.items() if shape[0] == shape[1] or not turn.swaps_axes)


def undoing(name: str) -> str:
    """The turn that takes a board back."""
    image = TURNS[name].of_step(_KNIGHT)
    return next(other for other, turn in TURNS.items() if turn.of_step(image) == _KNIGHT)


def turned(board: Array, name: str, axis: int = 0) -> Array:
    """Turns a board whose rows and columns are `axis` and the next one."""
    return turned_by(board, [name], 0, axis)


def turned_by(board: Array, names: Sequence[str], index: Array, axis: int = 0) -> Array:
    """Turns a board by `names[index]`. A traced index costs up to three selects, and no gather."""
    xp = namespace(board, index)
    changes = (
        lambda x: xp.swapaxes(x, axis, axis + 1),
        lambda x: xp.flip(x, axis),
        lambda x: xp.flip(x, axis + 1),
    )
    for change, is_made in zip(changes, np.array([TURNS[name] for name in names]).T, strict=True):
        if is_made.all():
            board = change(board)
        elif is_made.any():
            board = xp.where(xp.asarray(is_made)[index], change(board), board)
    return board


def cells_turned_by(
    cells: Array, shape: tuple[int, int], names: Sequence[str], index: Array, axis: int = 0
) -> Array:
    """As `turned_by`, for a board whose cells run row by row along one axis."""
    board = cells.reshape(*cells.shape[:axis], *shape, *cells.shape[axis + 1 :])
    return turned_by(board, names, index, axis).reshape(cells.shape)


def cell_images(shape: tuple[int, int], names: Sequence[str]) -> np.ndarray:
    """int32[turns, cells]: where each turn takes each cell."""
    cells = np.arange(shape[0] * shape[1]).reshape(shape)
    return np.argsort([turned(cells, name).ravel() for name in names]).astype(np.int32)


def step_images(steps: Sequence[Step], names: Sequence[str]) -> np.ndarray:
    """int32[turns, steps]: which of the steps each one becomes."""
    return np.array([[steps.index(TURNS[x].of_step(s)) for s in steps] for x in names], np.int32)


def pair_images(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """The images of the actions `a * len(b) + b`, from those of a and of b."""
    return (major[:, :, None] * minor.shape[1] + minor[:, None]).reshape(len(major), -1)


def with_fixed_actions(images: np.ndarray, num_actions: int) -> np.ndarray:
    """Adds the last actions, such as a pass, which are their own images."""
    fixed = np.arange(images.shape[1], num_actions, dtype=np.int32)
    return np.hstack([images, np.tile(fixed, (len(images), 1))])
