"""NumPy arrays that look like one game's, and hide a last axis with a lane for each game.

They are to NumPy what the tracers of `vmap` are to JAX: rules that are written for one state run
once for a whole batch. With the lanes last, NumPy's own broadcasting and indexing do nearly all
the work. Whatever is not written here raises an error, as does `if` on a value.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin

_ALSO_METHODS = {np.sum, np.mean, np.min, np.max, np.any, np.all, np.argmax}


class LaneArray(NDArrayOperatorsMixin):
    """`lanes` is `[*shape, games]`, or `[*shape, 1]` if it is the same in every game."""

    __slots__ = ("lanes",)

    def __init__(self, lanes: np.ndarray) -> None:
        self.lanes = lanes

    @property
    def shape(self) -> tuple[int, ...]:
        return self.lanes.shape[:-1]

    @property
    def ndim(self) -> int:
        return self.lanes.ndim - 1

    @property
    def dtype(self) -> np.dtype:
        return self.lanes.dtype

    @property
    def T(self) -> "LaneArray":
        return self.transpose(*reversed(range(self.ndim)))

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["LaneArray"]:
        return (LaneArray(self.lanes[row]) for row in range(len(self)))

    def __getitem__(self, index: Any) -> "LaneArray":
        if isinstance(index, (int, slice)):
            return LaneArray(self.lanes[index, ..., :])
        index = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, LaneArray) for part in index):
            return _lane_by_lane(lambda array, *parts: array[parts], self, *index)
        rest = () if any(part is ... for part in index) else (...,)
        return LaneArray(self.lanes[*index, *rest, :])

    def astype(self, dtype: Any) -> "LaneArray":
        return LaneArray(self.lanes.astype(dtype, copy=False))

    def reshape(self, *shape: Any) -> "LaneArray":
        return LaneArray(self.lanes.reshape(*np.ravel(shape), self.lanes.shape[-1]))

    def ravel(self) -> "LaneArray":
        return self.reshape(math.prod(self.shape))

    def transpose(self, *axes: int) -> "LaneArray":
        return LaneArray(self.lanes.transpose(*normalize_axis_tuple(axes, self.ndim), self.ndim))

    def swapaxes(self, *axes: int) -> "LaneArray":
        return LaneArray(self.lanes.swapaxes(*normalize_axis_tuple(axes, self.ndim)))

    def argmax(self, axis: int | None = None) -> "LaneArray":
        if axis is None:
            return self.ravel().argmax(0)
        return LaneArray(self.lanes.argmax(normalize_axis_index(axis, self.ndim)))

    def _reduced(
        self, reduce: Callable, axis: Any = None, *, dtype: Any = None, keepdims: bool = False
    ) -> "LaneArray":
        axes = normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        return LaneArray(reduce(self.lanes, axes, dtype, keepdims=keepdims))

    sum = functools.partialmethod(_reduced, np.add.reduce)
    mean = functools.partialmethod(_reduced, np.mean)
    min = functools.partialmethod(_reduced, np.minimum.reduce)
    max = functools.partialmethod(_reduced, np.maximum.reduce)
    any = functools.partialmethod(_reduced, np.logical_or.reduce)
    all = functools.partialmethod(_reduced, np.logical_and.reduce)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "reduce":
            return self._reduced(ufunc.reduce, options.pop("axis", 0), **options)
        # As under JAX, `x += y` makes a new array.
        if options and options.get("out", [None])[0] is inputs[0]:
            del options["out"]
        if options or method != "__call__":
            return NotImplemented
        if ufunc.signature:  # Such as `@`, which works on whole axes.
            return _lane_by_lane(ufunc, *inputs)
        result = ufunc(*map(_operand, inputs))
        return LaneArray(result) if ufunc.nout == 1 else tuple(map(LaneArray, result))

    def __array_function__(
        self, function: Callable, _: Any, arguments: tuple, options: dict
    ) -> Any:
        if function not in _ALSO_METHODS or arguments[0] is not self:
            return NotImplemented
        return getattr(self, function.__name__)(*arguments[1:], **options)

    def __array_namespace__(self) -> "_Namespace":
        return NAMESPACE

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "this array stands for a whole batch of games, so it has no one value. Write the "
            "function as for jax.vmap, with the functions of games.namespace(state)."
        )

    __array__ = __bool__ = __index__ = _refuse


def lanes_of(array: Any) -> np.ndarray:
    """Gives an array with its lanes showing. An ordinary array gets one lane."""
    return array.lanes if isinstance(array, LaneArray) else np.asarray(array)[..., None]


def widened(array: Any, games: int) -> np.ndarray:
    """Gives `lanes_of` an array, with a lane for each game even if they are all the same."""
    lanes = lanes_of(array)
    return lanes if lanes.shape[-1] == games else lanes.repeat(games, axis=-1)


def count_games(arrays: Sequence[Any]) -> int:
    return max((x.lanes.shape[-1] for x in arrays if isinstance(x, LaneArray)), default=1)


def _operand(value: Any) -> Any:
    """Leaves Python's numbers as they are, so that they take the other operand's dtype."""
    return value if isinstance(value, (int, float)) else lanes_of(value)


def _lane_by_lane(function: Callable, *arguments: Any) -> LaneArray:
    """Calls a function for one game at a time, which serves the rare and the heavy ones."""
    games = count_games(arguments)
    columns = (
        np.moveaxis(widened(x, games), -1, 0) if isinstance(x, LaneArray) else [x] * games
        for x in arguments
    )
    return LaneArray(np.moveaxis(np.array(list(map(function, *columns))), 0, -1))


class _Namespace:
    """`numpy`, with those of its functions replaced that cannot take a `LaneArray`."""

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)

    def asarray(self, array: Any, dtype: Any = None) -> LaneArray:
        return LaneArray(np.asarray(lanes_of(array), dtype))

    def zeros_like(self, array: Any) -> np.ndarray:
        return np.zeros(array.shape, array.dtype)

    def full(self, shape: Any, value: Any, dtype: Any = None) -> LaneArray:
        return self.broadcast_to(self.asarray(value, dtype), shape)

    def broadcast_to(self, array: Any, shape: Any) -> LaneArray:
        lanes = lanes_of(array)
        return LaneArray(np.broadcast_to(lanes, (*np.broadcast_shapes(shape), lanes.shape[-1])))

    def where(self, condition: Any, chosen: Any, otherwise: Any) -> LaneArray:
        return LaneArray(np.where(lanes_of(condition), _operand(chosen), _operand(otherwise)))

    def clip(self, array: Any, least: Any, most: Any) -> LaneArray:
        return LaneArray(np.clip(lanes_of(array), _operand(least), _operand(most)))

    def roll(self, array: Any, shift: int, axis: int) -> LaneArray:
        lanes = lanes_of(array)
        return LaneArray(np.roll(lanes, shift, normalize_axis_index(axis, lanes.ndim - 1)))

    def pad(self, array: Any, widths: Any, **options: Any) -> LaneArray:
        return _lane_by_lane(functools.partial(np.pad, **options), array, widths)

    def stack(self, arrays: Sequence[Any], axis: int = 0) -> LaneArray:
        return self._joined(np.stack, arrays, axis)

    def concatenate(self, arrays: Sequence[Any], axis: int = 0, dtype: Any = None) -> LaneArray:
        return self._joined(np.concatenate, arrays, axis, dtype=dtype)

    def _joined(
        self, join: Callable, arrays: Sequence[Any], axis: int, **options: Any
    ) -> LaneArray:
        games = count_games(arrays)
        parts = [widened(array, games) for array in arrays]
        axis = normalize_axis_index(axis, parts[0].ndim - (join is np.concatenate))
        return LaneArray(join(parts, axis, **options))


NAMESPACE = _Namespace()
