"""A program's inputs: what a game says about a position, by names such as `graph.pieces`.

The rules thus stay in the game, and a program holds only what a module does with their results.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from games.arrays import Array
from games.game import Game, State

# A file can have these methods of a game called, and no others.
METHODS = (
    *("observe", "features", "line_features", "graph", "legal_mask", "heuristic", "tactics"),
    *("player", "done", "returns", "is_at_cap", "urgent_cells", "linked_cells"),
)
STATE = "state"


def view_of(name: str) -> str:
    return name.partition(".")[0]


def read(game: Game, state: State, names: Iterable[str]) -> dict[str, Array]:
    """The arrays of the views that these names belong to."""
    found: dict[str, Array] = {}
    for view in dict.fromkeys(map(view_of, names)):
        if view == STATE:
            found |= named_arrays(view, state)
        elif view in METHODS:
            found |= named_arrays(view, getattr(game, view)(state))
    return found


def named_arrays(name: str, tree: Any) -> dict[str, Array]:
    """The leaves of a tree, in JAX's order."""
    if hasattr(tree, "dtype") or np.isscalar(tree):
        return {name: tree}
    found: dict[str, Array] = {}
    for key, branch in _branches(tree):
        found |= named_arrays(f"{name}.{key}", branch)
    return found


def _branches(tree: Any) -> Iterable[tuple[Any, Any]]:
    if tree is None:
        return ()
    if isinstance(tree, tuple | list):
        return zip(getattr(tree, "_fields", range(len(tree))), tree, strict=True)
    if isinstance(tree, dict):
        return ((key, tree[key]) for key in sorted(tree))
    import jax  # Only JAX can know a class that is registered with it.

    return enumerate(jax.tree.leaves(tree))
