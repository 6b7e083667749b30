"""Packages that only some commands need."""

import importlib.util

from games.errors import InputError


def require(purpose: str, extra: str, *packages: str) -> None:
    if missing := [name for name in packages if importlib.util.find_spec(name) is None]:
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}: in the project's folder, run "
            f'pip install ".[{extra}]".'
        )
