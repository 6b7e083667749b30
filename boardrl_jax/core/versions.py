"""The library's version."""

import importlib.metadata


def of_library() -> str:
    try:
        return importlib.metadata.version("boardrl-jax")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"
