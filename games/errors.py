"""The error for a mistake that the user can fix."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause; commands print it and exit with code 2."""


def unknown(kind: str, given: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of `known`, with the nearest one suggested."""
    names = list(known)
    nearest = difflib.get_close_matches(given[:100].lower(), names, n=1)  # It may be megabytes.
    suggestion = f" Did you mean {nearest[0]!r}?" if nearest else ""
    choices = f" Choose from: {', '.join(names)}." if 0 < len(names) <= 12 else ""
    return InputError(f"unknown {kind} {excerpt(given)}.{suggestion}{choices}")


def excerpt(text: str) -> str:
    """Quotes a user's text, cut to fit in a one-line message."""
    quoted = repr(text if len(text) <= 60 else text[:57] + "...")
    return quoted.replace("\\\\", "\\")  # Hive's moves and Windows paths have backslashes.
