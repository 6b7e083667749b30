"""From `--network.kind`, or from a module itself, to the network that a learner trains.

A kind is the import path of a function `make(game, rngs)`. Our own have short names for theirs.
"""

import dataclasses
import importlib
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from boardrl_jax.networks.built_in.architectures import ARCHITECTURES, build
from boardrl_jax.networks.network import Network, NetworkConfig, Precision
from games.errors import InputError, unknown
from games.game import Game

# (game, rngs, and `channels` and `blocks` if it has them) -> an NNX or a linen module.
Factory: TypeAlias = Callable[..., Any]

SHORT_NAMES = {
    "threats": "boardrl_jax.networks:Threats",
    "patterns": "boardrl_jax.networks:Patterns",
    "contacts": "boardrl_jax.networks:Contacts",
    "lines": "boardrl_jax.networks:Lines",
    "pieces": "boardrl_jax.networks:Pieces",
    "resnet": "boardrl_jax.networks:ResNet",
    "classic": "boardrl_jax.networks.flax.modules:Classic",
}
SIZES = ("channels", "blocks")


def for_training(
    game: Game,
    config: NetworkConfig,
    precision: Precision = "float32",
    given: Any = None,
    also_calls: Callable[[Any], Any] | None = None,
) -> Network:
    """`given` is a module, a factory or a network, in place of the config's kind.

    A linen module has only the parameters that are used, so `also_calls` shows any other use.
    """
    if isinstance(given, Network):
        return dataclasses.replace(given, precision=precision)
    if given is None and config.kind in ARCHITECTURES.keys() - SHORT_NAMES.keys():
        return build(game, config, precision)  # A table, a sum or a Q(state, action) is no module.
    from boardrl_jax.networks import flax as flax_border

    if flax_border.is_module(given):
        return flax_border.network(game, config, precision, lambda _: given, also_calls)
    make = factory(config.kind) if given is None else given
    sizes = {name: getattr(config, name) for name in default_sizes(make)}

    def module(rngs: Any) -> Any:
        by_name = _parameters(make).get("rngs")
        if by_name and by_name.kind is by_name.KEYWORD_ONLY:
            return make(game, rngs=rngs, **sizes)
        return make(game, rngs, **sizes)

    is_built_in = given is None and config.kind in SHORT_NAMES
    return flax_border.network(game, config, precision, module, also_calls, is_built_in)


def is_import_path(kind: str) -> bool:
    return ":" in kind


def factory(kind: str) -> Factory:
    path = SHORT_NAMES.get(kind, kind)
    module_name, _, name = path.partition(":")
    if not is_import_path(path):
        raise unknown("network kind", kind, [*ARCHITECTURES, "module_name:function"])
    if not all(map(str.isidentifier, module_name.split("."))) or module_name.endswith(".py"):
        raise InputError(f"write --network.kind as my_nets:make for my_nets.py, not as {kind}.")
    try:
        module = importlib.import_module(module_name)
    except ImportError as error:
        raise InputError(f"--network.kind {kind} does not import: {error}.") from None
    if not callable(found := getattr(module, name, None)):
        own = [k for k, x in vars(module).items() if getattr(x, "__module__", "") == module_name]
        raise unknown(f"function in {module_name}:", name, own)
    return found


def default_sizes(make: Factory) -> dict[str, int | None]:
    """Those of `SIZES` that it takes, each with its default if it has one."""
    parameters = _parameters(make)
    try:
        inspect.Signature([*parameters.values()]).bind_partial("game", rngs="rngs")
    except TypeError:
        if len(parameters) < 2 or not {"parent", "name"}.isdisjoint(parameters):
            name = getattr(make, "__name__", "it")
            raise InputError(
                f"{name} must take (game, rngs) and return a Flax module."
                + f" Pass a linen module itself, as {name}()." * ("parent" in parameters)
            ) from None
    defaults = {name: parameters[name].default for name in SIZES if name in parameters}
    return {name: value if isinstance(value, int) else None for name, value in defaults.items()}


def _parameters(make: Factory) -> dict[str, inspect.Parameter]:
    if not isinstance(make, type):
        return dict(inspect.signature(make).parameters)
    return dict([*inspect.signature(make.__init__).parameters.items()][1:])  # type: ignore[misc]
