"""Calls to a game's methods, whose failures become messages that lead to the fix."""

import contextlib
import linecache
import re
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from games.arrays import named_leaves
from games.conformance.fields import changed_layout, difference, kind
from games.game import Game, State

_LIBRARY = re.compile(
    r"(jax|jaxlib|numpy|games\.(arrays|board_symmetry|conformance|loops|parts|turns))\b"
)

_XP = "with xp = games.namespace(state)"
WRITING = (
    "Build a new array in place of writing at an index, as in "
    f"xp.where(xp.arange(len(old)) == index, value, old), {_XP}."
)

# For a pattern in an exception's type and text, what its author most likely has to do.
_REMEDIES = {
    "TracerBoolConversion": (
        "Python's if, while, and, or, not, min and max cannot read a traced value: "
        f"use xp.where(condition, a, b), &, |, ~, xp.minimum and xp.maximum, {_XP}, "
        "and loop by games.while_loop or games.until_stable."
    ),
    "TracerArrayConversion": (
        f"NumPy cannot take a traced value: call xp in place of np, {_XP}, "
        "and index a constant as xp.asarray(TABLE)[index]."
    ),
    "TracerIntegerConversion|ConcretizationType": (
        "A traced value cannot become a Python number, a loop's length or a list's index: keep it "
        f"an array, loop by games.while_loop, and choose with xp.where, {_XP}."
    ),
    "carry input and carry output": (
        "A loop's step must give the shapes and dtypes that its start has: end it with .astype."
    ),
    "NonConcreteBooleanIndex|[Ss]lice (entries|indices) must": (
        f"A shape cannot depend on the state: keep the whole array, and mask it by xp.where, {_XP}."
    ),
    "immutable|item assignment|read-only": WRITING,
    "has no attribute 'at'": f"The rules also run on NumPy's arrays, which have no .at. {WRITING}",
}


class ConformanceError(AssertionError):
    """A game broke a promise. The message names it, and the actions that lead there."""


def require(condition: Any, promise: str) -> None:
    if not condition:
        raise ConformanceError(promise)


def require_same(left: Any, right: Any, promise: str, name: str = "state") -> None:
    if found := difference(left, right, name):
        raise ConformanceError(f"{promise}, but {found}")


def call(game: Game, method: str, state: State, *arguments: Any) -> Any:
    """Runs a method eagerly. It must not raise, nor change the state."""
    before = {path: np.array(leaf) for path, leaf in named_leaves(state, "state").items()}
    with blaming(method):
        result = getattr(game, method)(state, *arguments)
    for path, leaf in named_leaves(state, "state").items():
        require(
            np.asarray(leaf).tobytes() == before[path].tobytes(),
            f"{method} must not change the state that it is given, but wrote into {path}.\n"
            + WRITING,
        )
    return result


def require_layout(method: str, before: State, after: State) -> None:
    if change := changed_layout(before, after, "state"):
        raise ConformanceError(
            f"a state must keep its shapes and dtypes, but {method} changed {change}.\n"
            "Give each field the shape that it has in init, and its dtype too, with .astype."
        )


def moved(game: Game, method: str, state: State, argument: int) -> State:
    """Calls a method that gives a state, which must be laid out like the one that it is given."""
    after = call(game, method, state, argument)
    require(
        type(after) is type(state),
        f"{method} must return a {type(state).__name__}, but returns {kind(after)}",
    )
    require_layout(method, state, after)
    return after


@contextlib.contextmanager
def blaming(method: str, lead: str = "raised") -> Iterator[None]:
    """Turns any exception into one that names the method, the line and the likely remedy."""
    try:
        yield
    except Exception as error:
        # What JAX goes on to advise, such as `.at`, would not run under NumPy.
        summary = re.split(r"\n| Instead of ", str(error).strip())[0]
        cause = f"{type(error).__name__}: {summary}"
        remedies = [remedy for pattern, remedy in _REMEDIES.items() if re.search(pattern, cause)]
        lines = [f"{method} {lead} {cause}", *_own_lines(error)[-1:], *remedies[:1]]
        raise ConformanceError("\n".join(lines)) from error


@contextlib.contextmanager
def at_position(game: Game, history: list[int]) -> Iterator[None]:
    try:
        yield
    except ConformanceError as error:
        where = f"after the actions {history}" if history else "at the start"
        raise ConformanceError(f"{game.spec}, {where}: {error}") from error.__cause__


def _own_lines(error: Exception) -> list[str]:
    """The steps of the traceback that the game's author wrote."""
    lines = []
    for frame, line in traceback.walk_tb(error.__traceback__):
        module, code = frame.f_globals.get("__name__", ""), frame.f_code
        if not _LIBRARY.match(module) and module.partition(".")[0] not in sys.stdlib_module_names:
            text = linecache.getline(code.co_filename, line).strip()
            lines.append(f"  {Path(code.co_filename).name}, line {line}, in {code.co_name}: {text}")
    return lines
