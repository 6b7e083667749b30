"""A user's game class, from `module:Class`, and hints for the ways in which that is mistyped."""

import importlib
import importlib.machinery
import inspect
import re
import traceback
from collections.abc import Collection
from pathlib import Path, PureWindowsPath
from types import ModuleType
from typing import TypeGuard

from games.errors import InputError, excerpt, unknown
from games.game import Game
from games.pgx_adapter.catalogue import meant_by

_GAME_CLASS = re.compile(rb"^class (\w+)\([\w., ]*\bGame\b", re.MULTILINE)


def import_class(module_name: str, class_name: str) -> type[Game] | None:
    """Imports a game's class, or gives None if there is no such module."""
    if (module := _import(module_name)) is None:
        return None
    found = getattr(module, class_name, None)
    if not _is_game_class(found):
        raise InputError(_not_a_class(module, class_name))
    if inspect.isabstract(found):
        missing = ", ".join(sorted(found.__abstractmethods__))
        raise InputError(f"{module_name}:{class_name} must define {missing}.")
    return found


def unknown_game(spec: str, built_in: Collection[str]) -> InputError:
    """Makes the error for a spec that names no game. It imports nothing, and reads source text."""
    name = re.split(r":(?![\\/])", spec.strip())[0].strip()  # A drive's colon is part of a path.
    module = PureWindowsPath(name).name.removesuffix(".py")  # It takes both kinds of slash.
    for candidate in (module, module.lower(), module.rpartition(".")[0]):
        if classes := _classes_in_source(candidate):
            specs = " or ".join(f"{candidate}:{game}" for game in classes)
            return InputError(
                f"unknown game {excerpt(name)}. A game of your own is written module:Class, "
                f"with no folder and no .py: did you mean {specs}?"
            )
    problem = str(unknown("game", name, [*built_in, "pgx:<id>"]))
    if ids := meant_by(name, rivals=built_in):
        specs = " or ".join(f"pgx:{id}" for id in ids)
        problem = f"unknown game {excerpt(name)}. Did you mean {specs}?"
    return InputError(
        f"{problem}\nA game of your own is written module:Class, as in "
        "kalah:Kalah for kalah.py. A module that is neither in the current folder nor on "
        "PYTHONPATH does not import."
    )


def _import(name: str) -> ModuleType | None:
    try:
        return importlib.import_module(name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            return None
        cause = traceback.format_exception_only(error)[-1].strip().partition("\n")[0]
        raise InputError(f"importing {name} failed{_place(name, error)}: {cause}") from error


def _place(module_name: str, error: Exception) -> str:
    """The last line of the user's own package that ran."""
    if isinstance(error, SyntaxError) and error.filename:
        return f" at {error.filename}, line {error.lineno}"
    package = module_name.partition(".")[0]
    places = [
        f" at {frame.f_code.co_filename}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] == package
    ]
    return "".join(places[-1:])


def _is_game_class(found: object) -> TypeGuard[type[Game]]:
    return isinstance(found, type) and issubclass(found, Game)


def _not_a_class(module: ModuleType, name: str) -> str:
    found = getattr(module, name, None)
    problem = f"{module.__name__} has no subclass of games.Game named {excerpt(name)}"
    if isinstance(found, Game):
        return f"{problem}: that is an instance. Name its class and options, as {found.spec}."
    if inspect.isfunction(found):
        problem += ": that is a function"
    elif isinstance(found, type):
        problem += f": that class must be declared as class {name}(games.Game)"
    classes = [key for key, x in vars(module).items() if _is_game_class(x) and x is not Game]
    meant = [key for key in classes if key.lower() == name.lower()] or classes
    specs = " or ".join(f"{module.__name__}:{key}" for key in meant)
    return f"{problem}. Did you mean {specs}?" if meant else f"{problem}. It defines no game."


def _classes_in_source(module_name: str) -> list[str]:
    if not module_name.isidentifier():
        return []
    found = importlib.machinery.PathFinder.find_spec(module_name)
    try:
        source = Path(found.origin).read_bytes() if found and found.origin else b""
    except OSError:
        return []
    return [name.decode() for name in _GAME_CLASS.findall(source)]
