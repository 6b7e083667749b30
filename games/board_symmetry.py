"""A game's `symmetries` and `transform`, worked out from one line that names its board's turns."""

import functools
from collections.abc import Callable, Iterable

import numpy as np

from games import observed_board, turns
from games.arrays import Array, map_arrays, named_leaves
from games.errors import InputError, unknown
from games.parts.rules import Rules, State
from games.turns import TURNS, Step

_BY_HAND = "define symmetries and transform in its place"


class Turns:
    """The turns and mirrors of a board that leave the rules as they are, for `symmetric_under`.

    A name is `"mirror"` (left and right), `"flip"` (top and bottom), `"half_turn"`,
    `"quarter_turn"`, `"transpose"`, `"antitranspose"` or `"all"`. What follows from making
    them one after another is included.

    If action `cell * len(directions) + d` moves a piece, `directions[d]` is its step in rows
    and columns.
    """

    def __init__(self, *names: str, directions: Iterable[Step] = ()) -> None:
        if not names:
            raise InputError('name at least one turn, as in games.Turns("mirror").')
        for name in names:
            if name not in (*TURNS, "all"):
                raise unknown("turn", str(name), [*list(TURNS)[1:], "all"])
        self.names = names
        try:
            self.directions = [(int(rows), int(cols)) for rows, cols in directions]
        except (TypeError, ValueError):
            raise InputError(
                "directions must be steps in rows and columns, such as [(1, -1), (1, 0), (1, 1)]."
            ) from None
        if len(set(self.directions)) < len(self.directions):
            raise InputError(f"the directions must all differ, but are {self.directions}.")


class BoardSymmetry:
    """What some `Turns` do to one game's actions and states."""

    def __init__(self, game: Rules, stated: Turns) -> None:
        if not isinstance(stated, Turns):
            raise _fault(f'it must be written as games.Turns("mirror"), but is {stated!r}')
        start = game.init()
        observation = game.observe(start)
        if (shape := observed_board.shape_of(observation)) is None:
            raise _fault(
                "it takes the board's shape from observe, which must be [rows, cols, planes], but "
                f"is {list(np.shape(observation))}. Reshape that, or {_BY_HAND}"
            )
        self.shape, self.names = shape, _names_on(shape, stated)
        self.has_planes_last = observation.shape[:2] == shape
        self._has_column_actions = False
        self.actions_in_words, images = self._action_images(stated.directions, game.num_actions)
        self.images = turns.with_fixed_actions(images, game.num_actions)
        self.turned_fields = [
            path for path, leaf in named_leaves(start, "state").items() if self._turner(leaf, path)
        ]
        if not self.turned_fields:
            raise _fault(
                f"no field of the state has the axes {list(shape)} of the board that observe "
                f"gives, nor an axis of its {shape[0] * shape[1]} cells. Add one, or {_BY_HAND}"
            )

    def transform(self, state: State, symmetry: Array) -> State:
        def turn(leaf: Array) -> Array:
            turner = self._turner(leaf)
            return turner(leaf, symmetry) if turner else leaf

        return map_arrays(turn, state)

    def _action_images(self, directions: list[Step], count: int) -> tuple[str, np.ndarray]:
        """Tells from their number what the actions are. One more than a kind needs is a pass."""
        cells, cols = turns.cell_images(self.shape, self.names), self.shape[1]
        size = cells.shape[1]
        if directions:
            if count - size * len(directions) not in (0, 1):
                raise _fault(
                    f"{size} cells times {len(directions)} directions are "
                    f"{size * len(directions)} actions, but the game has {count}"
                )
            words = f"cell * {len(directions)} + direction"
            return words, turns.pair_images(cells, self._direction_images(directions))
        if count - size in (0, 1):
            return "the cells, row by row", cells
        if count - size * size in (0, 1):
            return f"from_cell * {size} + to_cell", turns.pair_images(cells, cells)
        if count - cols in (0, 1):
            if crossing := [name for name in self.names if TURNS[name].swaps_axes]:
                raise _fault(f"the actions are columns, of which {crossing[0]} would make rows")
            self._has_column_actions = True
            return "the columns", cells[:, :cols] % cols
        raise _fault(
            f"the game's {count} actions are not the {size} cells of its board, their pairs or its "
            f"{cols} columns, with or without a pass. If they are cell * len(directions) + "
            "direction, give the steps in rows and columns, as in directions=[(1, -1), (1, 0), "
            f"(1, 1)]. If not, {_BY_HAND}"
        )

    def _direction_images(self, directions: list[Step]) -> np.ndarray:
        for name in self.names:
            for step in directions:
                if (image := TURNS[name].of_step(step)) not in directions:
                    raise _fault(f"{name} takes the direction {step} to {image}, which is not one")
        return turns.step_images(directions, self.names)

    def _turner(self, field: Array, path: str = "") -> Callable[[Array, Array], Array] | None:
        """Finds the board among a field's axes. A field that has none stays as it is."""
        shape, (rows, cols) = np.shape(field), self.shape
        found = [
            functools.partial(turner, axis)
            for axis in range(len(shape))
            for turner, fits in (
                (self._turn_board, shape[axis : axis + 2] == (rows, cols)),
                (self._turn_cells, shape[axis] == rows * cols and min(rows, cols) > 1),
            )
            if fits
        ]
        if len(found) > 1:
            raise _fault(
                f"{path} has the shape {list(shape)}, in which the {rows}x{cols} board could be "
                f"more than one choice of axes. Split that field, or {_BY_HAND}"
            )
        if not found and self._has_column_actions and shape == (cols,):
            return self._turn_columns
        return found[0] if found else None

    def _turn_board(self, axis: int, field: Array, symmetry: Array) -> Array:
        return turns.turned_by(field, self.names, symmetry, axis)

    def _turn_cells(self, axis: int, field: Array, symmetry: Array) -> Array:
        return turns.cells_turned_by(field, self.shape, self.names, symmetry, axis)

    def _turn_columns(self, field: Array, symmetry: Array) -> Array:
        return turns.turned_by(field[None], self.names, symmetry)[0]


def _names_on(shape: tuple[int, int], stated: Turns) -> tuple[str, ...]:
    fitting = turns.fitting(shape)
    if "all" in stated.names:
        return fitting
    if unfit := [name for name in stated.names if name not in fitting]:
        raise _fault(f"{unfit[0]} needs a square board, but observe gives {shape[0]}x{shape[1]}")
    return turns.group_of(stated.names)


def _fault(cause: str) -> InputError:
    return InputError(f"symmetric_under cannot be used: {cause}.")
