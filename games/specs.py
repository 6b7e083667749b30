"""The `key=value,...` options of game and agent specs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from games.errors import InputError, excerpt, unknown

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parse_options(text: str) -> dict[str, str]:
    """Splits `"size=15, k=5"`. Keys are read in any letter case."""
    options: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = item.partition("=")
        key = key.strip().lower()
        if not equals:
            raise InputError(f"write the option {excerpt(item.strip())} as key=value.")
        if key in options:
            raise InputError(f"the option {excerpt(key)} is given twice.")
        options[key] = value.strip()
    return options


def convert_options(
    owner: str, options: Mapping[str, Any], types: Mapping[str, type]
) -> dict[str, Any]:
    """Checks the options' names against `types`, and gives each value its type."""
    converted = {}
    for key, value in options.items():
        if not types:
            raise InputError(f"{owner} takes no options, but got {excerpt(key)}.")
        if key not in types:
            raise unknown(f"{owner} option", key, types)
        converted[key] = _convert(f"{owner} option {key}", value, types[key])
    return converted


def format_spec(name: str, options: Mapping[str, Any]) -> str:
    def spell(value: Any) -> str:
        return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)

    listed = ",".join(f"{key}={spell(value)}" for key, value in options.items())
    return f"{name}:{listed}" if listed else name


def _convert(label: str, value: Any, kind: type) -> Any:
    if kind not in _EXPECTED:
        return value
    try:
        return _TRUTH[str(value).lower()] if kind is bool else kind(str(value))
    except (KeyError, ValueError):
        raise InputError(f"{label} must be {_EXPECTED[kind]}, not {excerpt(str(value))}.") from None
