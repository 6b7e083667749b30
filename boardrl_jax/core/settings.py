"""Settings are nested frozen dataclasses. This checks them, and reads and writes them as JSON."""

import dataclasses
import math
import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from games.errors import InputError, unknown

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Range:
    """The values that a setting may have, as in `Annotated[int, Range(0, 9)]`."""

    low: float
    high: float = math.inf


Count: TypeAlias = Annotated[int, Range(1, 2**30)]
Share: TypeAlias = Annotated[float, Range(0, 1)]
NonNegative: TypeAlias = Annotated[float, Range(0)]


def require_ranges(group: Any) -> None:
    """Checks each setting whose type has a `Range`."""
    for field in dataclasses.fields(group):
        for allowed in typing.get_args(field.type):
            if isinstance(allowed, Range):
                require_range(field.name, getattr(group, field.name), allowed.low, allowed.high)


def require_range(name: str, value: float, low: float, high: float = math.inf) -> None:
    if not (low <= value <= high and math.isfinite(value)):
        allowed = f"at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        raise InputError(f"{name} must be {allowed}, not {value}.")


def require_seed(seed: int) -> None:
    require_range("the seed", seed, 0, 2**32 - 1)


def flag(path: str) -> str:
    """Gives the command-line spelling of a setting such as `search.c_puct`."""
    return "--" + path.replace("_", "-")


def flatten(*groups: Any) -> dict[str, Any]:
    """Gives every setting by its dotted path."""
    flat: dict[str, Any] = {}
    for group in groups:
        for field in dataclasses.fields(group):
            value = getattr(group, field.name)
            if dataclasses.is_dataclass(value):
                flat |= {f"{field.name}.{path}": inner for path, inner in flatten(value).items()}
            else:
                flat[field.name] = value
    return flat


def changes(before: Any, after: Any) -> dict[str, tuple[Any, Any]]:
    old, new = flatten(before), flatten(after)
    return {path: (old[path], new[path]) for path in old if old[path] != new[path]}


def from_json(settings_class: type[T], stored: Any) -> T:
    """Undoes `dataclasses.asdict`. A setting that is absent takes its default."""
    if not isinstance(stored, Mapping):
        raise InputError(f"expected a group of settings, found {stored!r}.")
    types = typing.get_type_hints(settings_class)
    values = {}
    for key, value in stored.items():
        if key.lower() not in types:
            raise unknown("setting", key, types)
        values[key.lower()] = read(key, value, types[key.lower()])
    return settings_class(**values)


def read(name: str, value: Any, kind: Any) -> Any:
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return from_json(kind, value)
    if typing.get_origin(kind) is tuple and isinstance(value, list):
        return tuple(read(name, item, typing.get_args(kind)[0]) for item in value)
    if typing.get_origin(kind) is Literal:
        if str(value).lower() not in typing.get_args(kind):
            raise unknown(name, str(value), typing.get_args(kind))
        return value.lower()
    if kind is float and type(value) is int:
        return float(value)
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if type(value) is not kind:
        raise InputError(f"the setting {name} must be of type {kind.__name__}, not {value!r}.")
    return value
