"""What lets one piece of code run under both NumPy and JAX."""

import functools
import importlib.util
from collections.abc import Callable, Sequence
from operator import or_
from typing import Any, TypeAlias, TypeVar

import numpy as np

from games import lane_arrays

# A NumPy or a JAX array. They share no base class, and JAX may not be installed.
Array: TypeAlias = Any

T = TypeVar("T")

# The namespaces in which NumPy does the work, for one game and for a batch.
ON_HOST = (np, lane_arrays.NAMESPACE)

_EAGER = (np.ndarray, np.generic, int, float)
_GROWTHS_ON_GPU = 8  # between two looks at whether `settle` is done


def namespace(*values: Any) -> Any:
    """`jax.numpy` if any of the arrays (or tuples or dicts of them) is JAX's, else `numpy`."""
    for value in values:
        if isinstance(value, _EAGER):
            continue
        if isinstance(value, tuple):
            found = namespace(*value)
        elif isinstance(value, dict):
            found = namespace(*value.values())
        else:
            found = value.__array_namespace__() if hasattr(value, "__array_namespace__") else np
        if found is not np:
            return found
    return np


def choose(condition: Array, compute: Callable[[], T], otherwise: T) -> T:
    """Picks `compute() if condition else otherwise`, for states, also in a batch or a trace."""
    xp = namespace(condition)
    if xp is np:
        return compute() if condition else otherwise
    if xp is lane_arrays.NAMESPACE:
        return map_arrays(functools.partial(xp.where, condition), compute(), otherwise)
    import jax

    return jax.tree.map(lambda a, b: xp.where(condition, a, b), compute(), otherwise)


def on_gpu(special: Callable[..., T], usual: Callable[..., T], *arguments: Any) -> T:
    """Calls `special` in a program for a GPU, and `usual` in any other."""
    import jax

    return jax.lax.platform_dependent(*arguments, cuda=special, rocm=special, default=usual)


def in_strides(step: Callable[[T], T], stride: int, unroll: bool = False) -> Callable[[T], T]:
    """Makes the body of a loop of unknown length, which on a GPU takes `stride` steps a turn.

    A GPU waits for the host at each turn of such a loop. A step past the end must do no harm.
    """
    import jax

    once = jax.jit(step)  # so that it is traced once for both uses

    def several(start: T) -> T:
        return jax.lax.fori_loop(0, stride, lambda _, value: once(value), start, unroll=unroll)

    return functools.partial(on_gpu, several, once)


def settle(grow: Callable[[Array], Array], start: Array) -> Array:
    """Applies `grow` until an array of integers stops changing."""
    xp = namespace(start)
    if xp is np:
        while ((grown := grow(start)) != start).any():
            start = grown
        return start
    import jax

    def again(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        grown = in_strides(grow, _GROWTHS_ON_GPU, unroll=True)(carry[0])
        changes = grown ^ carry[0]
        while changes.ndim > 1:  # An axis at a time is several times faster on a CPU.
            changes = materialised(xp.bitwise_or.reduce(changes))
        return grown, xp.any(changes != 0)

    return jax.lax.while_loop(lambda carry: carry[1], again, (start, True))[0]


def flood(steps: Sequence[Callable[[Array], Array]], start: Array) -> Array:
    """Adds to a set of bits all that any sequence of `steps` reaches from it."""

    def side_by_side(found: Array) -> Array:
        return found | functools.reduce(or_, [step(found) for step in steps])

    def in_turn(found: Array) -> Array:
        for step in steps:
            found = found | step(found)
        return found

    # In turn they need fewer rounds, but XLA would fuse them and repeat their work.
    return settle(in_turn if namespace(start) is np else side_by_side, start)


def repeat(goes_on: Callable[[T], Array], step: Callable[..., T], start: T, *constants: Any) -> T:
    """Applies `step(*constants, value)` while `goes_on(value)`. Both must be plain functions."""
    if namespace(start) not in ON_HOST:
        return _loop(goes_on, step, *constants)(start)
    while lane_arrays.lanes_of(is_open := goes_on(start)).any():
        start = choose(is_open, functools.partial(step, *constants, start), start)
    return start


@functools.cache
def _loop(goes_on: Callable, step: Callable, *constants: Any) -> Callable:
    """Builds the loop, jitted so that a caller who does not jit compiles it only once."""
    import jax

    body = functools.partial(step, *constants)
    return jax.jit(lambda start: jax.lax.while_loop(goes_on, body, start))


def pick(array: Array, rows: np.ndarray) -> Array:
    """Takes `array[rows]`, for constant rows. On a TPU it is slices, and no gather."""
    if namespace(array) is np:
        return array[rows]
    return _picker()(array, tuple(rows.tolist()))


@functools.cache
def _picker() -> Callable[[Array, tuple[int, ...]], Array]:
    import jax

    def picked(array: Array, rows: tuple[int, ...]) -> Array:
        def by_slices(array: Array) -> Array:
            slices = {row: jax.lax.slice_in_dim(array, row, row + 1) for row in set(rows)}
            return jax.lax.concatenate([slices[row] for row in rows], 0)

        return jax.lax.platform_dependent(array, tpu=by_slices, default=lambda x: x[np.array(rows)])

    return jax.jit(picked, static_argnums=1)


def rolled(array: Array, shift: int, axis: int) -> Array:
    """Rolls an array along an axis. NumPy's own `roll` is slow on small arrays."""
    if (xp := namespace(array)) is not np:
        return xp.roll(array, shift, axis)
    return array.take(_rolled_order(array.shape[axis], shift), axis)


@functools.cache
def _rolled_order(length: int, shift: int) -> np.ndarray:
    return np.roll(np.arange(length), shift)


def padded(array: Array, widths: tuple[tuple[int, int], ...], value: int = 0) -> Array:
    """Adds margins to each axis, as `pad` does. NumPy's own is slow on small arrays."""
    if (xp := namespace(array)) is not np:
        return xp.pad(array, widths, constant_values=value)
    axes = list(zip(array.shape, widths, strict=True))
    result = np.full([size + sum(margins) for size, margins in axes], value, array.dtype)
    result[*(slice(before, before + size) for size, (before, _) in axes)] = array
    return result


def lookup(array: Array, rows: Array) -> Array:
    """Takes from `[..., N, games]` each game's own rows `[M, games]`. A TPU needs no gather."""
    xp = namespace(array, rows)

    def gather(array: Array, rows: Array) -> Array:
        return array[..., rows, np.arange(rows.shape[1])]

    def select(array: Array, rows: Array) -> Array:
        is_it = np.arange(array.shape[-2])[:, None, None] == rows
        return xp.sum(xp.where(is_it, array[..., None, :], 0), axis=-3, dtype=array.dtype)

    if xp is np:
        return gather(array, rows)
    import jax

    return jax.lax.platform_dependent(array, rows, tpu=select, default=gather)


def largest(keys: Array, count: int) -> Array:
    """The `count` greatest of each game's distinct keys uint32[N, games], the greatest first.

    `lax.top_k` is several times slower than these passes, which have the games as vector lanes.
    But a GPU launches four kernels for each pass, and sorts with one.
    """
    if (xp := namespace(keys)) is np:
        return np.sort(keys, axis=0)[: -count - 1 : -1]
    import jax

    def by_halves(rows: Array) -> Array:
        while len(rows) > 1:
            half = (len(rows) + 1) // 2
            rows = xp.maximum(rows[:half], rows[-half:])
        return rows[0]

    def next_largest(keys: Array, previous: Array, _: None) -> tuple[Array, Array]:
        gaps = keys - previous  # Keys below the previous one wrap around to the top.
        gap = jax.lax.platform_dependent(gaps, cpu=by_halves, default=lambda x: x.max(axis=0))
        return (previous + gap,) * 2

    def by_passes(keys: Array) -> Array:
        step = functools.partial(next_largest, keys)
        return jax.lax.scan(step, xp.zeros_like(keys[0]), length=count)[1]

    def by_sorting(keys: Array) -> Array:
        return ~jax.lax.sort(~keys.T, is_stable=False)[:, :count].T

    return on_gpu(by_sorting, by_passes, keys)


def materialised(values: T) -> T:
    """The same arrays, written to memory before anything reads them.

    On a CPU, XLA fuses a chain of cheap operations into one kernel that repeats their work and
    is too tangled to vectorise. It looks through `optimization_barrier`, unless that is in a
    call which it may not inline.
    """
    return _barrier()(values) if namespace(values).__name__ == "jax.numpy" else values


def materialised_on_gpu(values: T) -> T:
    """Has a GPU write the arrays to memory, so that it fuses nothing across them."""
    if namespace(values).__name__ != "jax.numpy":
        return values
    import jax

    return on_gpu(jax.lax.optimization_barrier, _same, values)


@functools.cache
def _barrier() -> Callable[[T], T]:
    import jax
    from jax.experimental.xla_metadata import set_xla_metadata

    barrier = jax.jit(jax.lax.optimization_barrier)

    def through_call(values: T) -> T:
        with set_xla_metadata(inlineable="false"):
            return barrier(values)

    return jax.jit(functools.partial(jax.lax.platform_dependent, cpu=through_call, default=_same))


def _same(values: T) -> T:
    return values


def map_arrays(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """Maps trees as `jax.tree.map` does, but loads JAX only for a class registered there."""
    if first is None:
        return None
    if hasattr(first, "dtype"):
        return function(first, *others)
    if isinstance(first, tuple | list):
        parts = [map_arrays(function, *part) for part in zip(first, *others, strict=True)]
        return type(first)(*parts) if hasattr(first, "_fields") else type(first)(parts)
    if isinstance(first, dict):
        return {k: map_arrays(function, first[k], *(x[k] for x in others)) for k in sorted(first)}
    if np.isscalar(first):
        return function(first, *others)
    import jax

    return jax.tree.map(function, first, *others)


def leaves(tree: Any) -> list[np.ndarray]:
    """The arrays of a state or any other tree, in JAX's order, as NumPy arrays."""
    if tree is None:
        return []
    if isinstance(tree, tuple | list):
        return [leaf for branch in tree for leaf in leaves(branch)]
    if isinstance(tree, dict):
        return leaves([tree[key] for key in sorted(tree)])
    if hasattr(tree, "dtype") or np.isscalar(tree):
        return [np.asarray(tree)]
    import jax  # Only JAX can know a class that is registered with it.

    return [np.asarray(leaf) for leaf in jax.tree.leaves(tree)]


def named_leaves(tree: Any, name: str) -> dict[str, Any]:
    """Each leaf by its path, such as `state.board`, in JAX's order."""
    if tree is None:
        return {}
    if hasattr(tree, "_fields"):
        branches = {f".{key}": value for key, value in zip(tree._fields, tree, strict=True)}
    elif isinstance(tree, tuple | list):
        branches = {f"[{index}]": value for index, value in enumerate(tree)}
    elif isinstance(tree, dict):
        branches = {f"[{key!r}]": tree[key] for key in sorted(tree)}
    elif is_array(tree) or np.isscalar(tree) or not importlib.util.find_spec("jax"):
        return {name: tree}
    else:
        import jax  # Only JAX can know a class that is registered with it.

        return {name + jax.tree_util.keystr(at): x for at, x in jax.tree.leaves_with_path(tree)}
    return {
        path: leaf
        for key, branch in branches.items()
        for path, leaf in named_leaves(branch, name + key).items()
    }


def is_array(value: Any) -> bool:
    return hasattr(value, "dtype") and value.dtype != object
