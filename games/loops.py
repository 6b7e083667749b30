"""Loops of unknown length for a game's rules, which run under NumPy and JAX alike."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

from games.arrays import Array, named_leaves, namespace
from games.errors import InputError

T = TypeVar("T")

# Under JAX, `step` also plays illegal moves and throws the result away. Their loops may not end.
MAX_TURNS = 100_000


def while_loop(goes_on: Callable[[T], Array], step: Callable[[T], T], start: T) -> T:
    """Applies `step` to a value for as long as `goes_on(value)`, and gives the last value.

    The value is an array, or a tuple of them, and must keep its shapes and dtypes.
    """
    value = start
    for _ in range(MAX_TURNS + 1):
        is_open = goes_on(value)
        if _is_traced(is_open, value):  # A step may bring that about, by what it closes over.
            return _traced_loop(goes_on, step, value)
        if not is_open:
            return value
        value = step(value)
    raise InputError(f"a loop in the game's rules has not ended after {MAX_TURNS:,} turns.")


def until_stable(step: Callable[[T], T], start: T) -> T:
    """Applies `step` to a value until that no longer changes, as a flood fill does."""

    def changes(pair: tuple[T, T]) -> Array:
        old, new = (named_leaves(value, "").values() for value in pair)
        xp = namespace(*old, *new)
        return xp.any(xp.stack([xp.any(a != b) for a, b in zip(old, new, strict=True)]))

    return while_loop(changes, lambda pair: (pair[1], step(pair[1])), (start, step(start)))[1]


def _is_traced(*values: Any) -> bool:
    jax = sys.modules.get("jax")
    return bool(jax and any(isinstance(x, jax.core.Tracer) for x in jax.tree.leaves(values)))


def _traced_loop(goes_on: Callable[[T], Array], step: Callable[[T], T], start: T) -> T:
    import jax

    def within_limit(carry: tuple[Array, T]) -> Array:
        return jax.numpy.logical_and(carry[0] < MAX_TURNS, goes_on(carry[1]))

    return jax.lax.while_loop(within_limit, lambda x: (x[0] + 1, step(x[1])), (0, start))[1]
