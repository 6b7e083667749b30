"""Settings as a caller gives them: a keyword for each flag, and a dictionary for each group."""

import dataclasses
import difflib
import os
import typing
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from boardrl_jax.core import settings
from boardrl_jax.core.files import path_text
from games.errors import InputError, excerpt

T = TypeVar("T")

# What other libraries call our settings.
_OTHER_NAMES = {
    "learning_rate": ("lr",),
    "schedule.decay": ("schedule", "lr_schedule", "scheduler", "learning_rate_schedule"),
    "iterations": ("epochs", "steps", "iters", "num_iterations", "max_num_iters"),
    "search.simulations": ("sims", "num_simulations", "playouts"),
    "network.kind": ("network", "net", "model", "arch"),
    "network.channels": ("width", "filters", "num_channels"),
    "network.blocks": ("depth", "layers", "num_layers"),
    "parallel_games": ("num_envs", "selfplay_batch_size"),
    "batch_size": ("batch", "bs"),
    "l2": ("weight_decay", "wd"),
    "game": ("env", "env_id"),
    "out": ("output", "out_dir", "output_dir", "resume"),
    "init": ("weights", "load", "checkpoint"),
    "data": ("dataset", "records"),
}


def by_path(keywords: Mapping[str, Any], group: str = "") -> Iterator[tuple[str, Any]]:
    """Flattens `search={"width": 8}` to `search.width`. None stands for the default."""
    for name, value in keywords.items():
        if isinstance(value, Mapping):
            yield from by_path(value, f"{group}{name}.")
        elif value is not None:
            yield f"{group}{name}".replace("-", "_"), value


def path_of(name: str, paths: Collection[str], advice: str = "") -> str:
    """The setting that a flag or a keyword names. It may have `no_` before its last part."""
    path = name.replace("-", "_")
    group, dot, last = path.rpartition(".")
    if known := [x for x in (path, group + dot + last.removeprefix("no_")) if x in paths]:
        return known[0]
    meant = [x for x, others in _OTHER_NAMES.items() if path.lower() in others and x in paths]
    meant += [x for x in paths if x.endswith(f".{path}")]
    meant += difflib.get_close_matches(path[:100].lower(), paths, n=1)
    meant += [x for x in paths if x.startswith(f"{path}.")]
    hint = f" Did you mean {settings.flag(meant[0])}?" if meant else ""
    raise InputError(f"there is no setting {excerpt(settings.flag(path))}.{hint}{advice}")


def applied(given: Mapping[str, Any], *groups: Any) -> list[Any]:
    """Sets the given values, each in the group of settings that it belongs to."""
    paths, values = settings.flatten(*groups), {}
    for name, value in given.items():
        path = path_of(name, paths)
        values[path] = value if path == name else not converted(path, value, bool)
    return [_replaced(group, values, "") for group in groups]


def converted(path: str, value: Any, kind: Any) -> Any:
    """Converts a value to its setting's type. Text may stand for a number, and a path for text."""
    if typing.get_origin(kind) is tuple:
        several = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(converted(path, x, typing.get_args(kind)[0]) for x in several)
    if type(None) in typing.get_args(kind):
        kind = typing.get_args(kind)[0]
    if isinstance(value, os.PathLike):
        value = path_text(value)
    elif hasattr(value, "item") and not np.ndim(value):
        value = value.item()
    if isinstance(value, str) and kind in (int, float):
        try:
            value = kind(value)
        except ValueError:
            expected = "a whole number" if kind is int else "a number"
            flag = settings.flag(path)
            raise InputError(f"{flag} must be {expected}, not {excerpt(value)}.") from None
    return settings.read(settings.flag(path), value, kind)


def _replaced(group: T, values: Mapping[str, Any], prefix: str) -> T:
    changes = {}
    for name, kind in typing.get_type_hints(type(group)).items():
        if dataclasses.is_dataclass(kind):
            changes[name] = _replaced(getattr(group, name), values, f"{prefix}{name}.")
        elif (path := prefix + name) in values:
            changes[name] = converted(path, values[path], kind)
    return dataclasses.replace(group, **changes)  # type: ignore[type-var]
