"""How a module wants to be called, read from its own signatures."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from games.game import Game, State

# The usual names of the flag that tells training from play, each with its value in training.
_MODE_FLAGS = {
    **dict.fromkeys(("train", "training", "is_train", "is_training"), True),
    **dict.fromkeys(("deterministic", "use_running_average"), False),
}
# An NNX module that takes its keys with each call finds them in this attribute.
CALL_RNGS = "_call_rngs"


def mode_flags(names: Iterable[str], is_training: bool) -> dict[str, bool]:
    return {name: _MODE_FLAGS[name] == is_training for name in names if name in _MODE_FLAGS}


def parameters(function: Callable) -> dict[str, inspect.Parameter]:
    """Of a method, without `self`."""
    return dict([*inspect.signature(function).parameters.items()][1:])


def in_mode(module_class: Any, is_training: bool) -> Any:
    """The class, or else a subclass whose `__call__` fills in the mode's flags and the keys."""
    return _subclass(module_class, is_training)


@functools.cache
def _subclass(module_class: Any, is_training: bool) -> Any:
    call = module_class.__call__
    names = list(parameters(call))
    if not (flags := mode_flags(names, is_training)) and "rngs" not in names:
        return module_class

    @functools.wraps(call, updated=())
    def filled_in(self: Any, *inputs: Any, **given: Any) -> Any:
        known = flags | ({"rngs": getattr(self, CALL_RNGS, None)} if "rngs" in names else {})
        passed = names[: min(len(inputs), _positions(call))]
        return call(self, *inputs, **{k: x for k, x in known.items() if k not in passed} | given)

    members = {"__call__": filled_in, "__module__": module_class.__module__}
    return type(module_class)(module_class.__name__, (module_class,), members)


def unknown_flags(module: Any) -> list[str]:
    """The boolean arguments of a call that has no mode flag. One of them may be meant as that."""
    given = parameters(type(module).__call__)
    unknown = [name for name, x in given.items() if isinstance(x.default, bool)]
    return [] if mode_flags(given, True) else unknown


def has_encoder(module: Any) -> bool:
    """A layer that happens to be called `encode` does not count."""
    encode = getattr(module, "encode", None)
    if not (inspect.ismethod(encode) or inspect.isfunction(encode)):
        return False
    given = inspect.signature(encode).parameters.values()
    return sum(x.default is x.empty for x in given) == 2


def encode(module: Any, game: Game, state: State) -> tuple[Any, ...]:
    """The arguments for one position."""
    if not has_encoder(module):
        return (game.features(state),)
    inputs = module.encode(game, state)
    is_several = isinstance(inputs, tuple | list) and _takes_several_inputs(module)
    return tuple(inputs) if is_several else (inputs,)


def _takes_several_inputs(module: Any) -> bool:
    given = parameters(type(module).__call__).values()
    inputs = [x for x in given if x.name not in (*_MODE_FLAGS, "rngs")]
    ordered = [x for x in inputs if x.kind <= x.POSITIONAL_OR_KEYWORD]
    return len(ordered) > 1 or any(x.kind is x.VAR_POSITIONAL for x in inputs)


def _positions(call: Callable) -> int:
    return sum(x.kind <= x.POSITIONAL_OR_KEYWORD for x in parameters(call).values())
