"""Packages that only some commands need."""

import importlib.util

from games.errors import InputError


def missing(*packages: str) -> list[str]:
    return [name for name in packages if importlib.util.find_spec(name) is None]


def require(purpose: str, extra: str, *packages: str) -> None:
    if absent := missing(*packages):
        raise InputError(
            f"{purpose} needs {' and '.join(absent)}: in the project's folder, run "
            f'pip install ".[{extra}]".'
        )
