"""Our package `games` has a name that a user's own file may well have too."""

import importlib.util
from pathlib import Path


def require_our_games() -> None:
    found = importlib.util.find_spec("games")
    if found is None or found.origin is None:
        return
    file = Path(found.origin)
    if not (found.submodule_search_locations and file.with_name("registry.py").exists()):
        raise ImportError(
            f"{file.parent if found.submodule_search_locations else file} hides boardrl-jax's own "
            "package `games`, because Python finds it first. Rename it, such as to my_games."
        )
