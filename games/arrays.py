"""What lets one piece of code run under both NumPy and JAX."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

# A NumPy or a JAX array. They share no base class, and JAX may not be installed.
Array: TypeAlias = Any

T = TypeVar("T")

_EAGER = (np.ndarray, np.generic, int, float)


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
    """`compute() if condition else otherwise`, for states, also when `condition` is traced."""
    xp = namespace(condition)
    if xp is np:
        return compute() if condition else otherwise
    import jax

    return jax.tree.map(lambda a, b: xp.where(condition, a, b), compute(), otherwise)


def settle(grow: Callable[[Array], Array], start: Array) -> Array:
    """Applies `grow` until an array of integers stops changing."""
    xp = namespace(start)
    if xp is np:
        while not np.array_equal(grown := grow(start), start):
            start = grown
        return start
    import jax

    def again(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        grown = grow(carry[0])
        changes = grown ^ carry[0]
        while changes.ndim > 1:  # An axis at a time is several times faster on a CPU.
            changes = stored(xp.bitwise_or.reduce(changes))
        return grown, xp.any(changes != 0)

    return jax.lax.while_loop(lambda carry: carry[1], again, (start, True))[0]


def pick(array: Array, rows: np.ndarray) -> Array:
    """`array[rows]`, for constant rows. On a TPU it is slices, and no gather."""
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


def stored(values: T) -> T:
    """The same arrays, written to memory before anything reads them.

    On a CPU, XLA fuses a chain of cheap operations into one kernel that repeats their work and
    is too tangled to vectorise. It looks through `optimization_barrier`, but not through a branch.
    """
    return _barrier()(values) if namespace(values).__name__ == "jax.numpy" else values


@functools.cache
def _barrier() -> Callable[[T], T]:
    import jax

    def through_branch(values: T) -> T:
        always = jax.lax.optimization_barrier(True)
        return jax.lax.cond(always, _same, lambda x: jax.tree.map(jax.numpy.zeros_like, x), values)

    return jax.jit(functools.partial(jax.lax.platform_dependent, cpu=through_branch, default=_same))


def _same(values: T) -> T:
    return values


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
