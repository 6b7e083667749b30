"""Finds a game that keeps its dice in its state, where a search would see each roll in advance."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from games.game import Game, State


def fault_of(game: Game) -> str:
    """Says in words how a game uses chance, or gives "" if it does not.

    A game that cannot be looked into fails later, with its own error.
    """
    with contextlib.suppress(Exception):
        if field := _key_field(game):
            return (
                f"a game must be deterministic, but {field} is a JAX random key.\n"
                "A search plays on copies of the state, so it would see every roll in advance."
            )
    return ""


@functools.lru_cache(64, typed=True)
def _key_field(game: Game) -> str:
    state = game.init()
    if "jax" not in sys.modules:  # so no key has been made
        return ""
    import jax

    for index, (path, leaf) in enumerate(jax.tree.leaves_with_path(state)):
        is_typed = isinstance(leaf, jax.Array) and jax.dtypes.issubdtype(
            leaf.dtype, jax.dtypes.prng_key
        )
        if is_typed or (_has_raw_key_form(leaf) and _is_used_as_key(game, state, index)):
            return "state" + jax.tree_util.keystr(path)
    return ""


def _has_raw_key_form(leaf: Any) -> bool:
    """Whether a leaf has the form of `jax.random.PRNGKey`, as a pair of bitboards has too."""
    return getattr(leaf, "dtype", None) == np.uint32 and np.shape(leaf)[-1:] in ((2,), (4,))


def _is_used_as_key(game: Game, state: State, index: int) -> bool:
    """Whether a move makes a key from that leaf of the state."""
    import jax

    def move(state: State, action: Any) -> Any:
        return game.step(state, action), game.legal_mask(state), game.observe(state)

    move(state, np.argmax(game.legal_mask(state)))  # What a game caches must not be traced.
    program = jax.make_jaxpr(move)(state, np.int32(0)).jaxpr
    return any(
        "random_wrap" in f"{step.primitive} {step.params}"
        for step in _steps_after(program, program.invars[index])
    )


def _steps_after(program: Any, variable: Any) -> Iterator[Any]:
    """Finds the steps whose inputs depend on the variable."""
    dependent = {id(variable)}
    for step in program.eqns:
        if not dependent.isdisjoint(map(id, step.invars)):
            dependent.update(map(id, step.outvars))
            yield step
