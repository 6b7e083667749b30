"""From `--network.kind` or a module to the network that a learner trains, and back to a module.

A kind is the name of a built-in network, or the import path of a function `make(game, rngs)`.
Flax is imported only where there is a module.
"""

import dataclasses
import importlib
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias

from boardrl_jax.networks.built_in.architectures import ARCHITECTURES, build
from boardrl_jax.networks.built_in.layered import LayeredNetwork
from boardrl_jax.networks.network import (
    Network,
    NetworkConfig,
    NetworkWithParams,
    Params,
    Precision,
)
from games.errors import InputError, unknown
from games.game import Game

# (game, rngs, and `channels` and `blocks` if it has them) -> an NNX or a linen module.
Factory: TypeAlias = Callable[..., Any]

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
    if given is None and config.kind in ARCHITECTURES:
        return build(game, config, precision)
    from boardrl_jax.networks.flax import trial

    if trial.is_module(given):
        return trial.network(game, config, precision, lambda _: given, also_calls)
    make = factory(config.kind) if given is None else given
    sizes = {name: getattr(config, name) for name in default_sizes(make)}

    def module(rngs: Any) -> Any:
        by_name = _parameters(make).get("rngs")
        if by_name and by_name.kind is by_name.KEYWORD_ONLY:
            return make(game, rngs=rngs, **sizes)
        return make(game, rngs, **sizes)

    return trial.network(game, config, precision, module, also_calls)


def has_module(network: Network) -> bool:
    """Tells whether `module_of` can serve it. A table, a sum or a Q(state, action) has none."""
    from boardrl_jax.networks.flax import FlaxNetwork, modules

    return isinstance(network, FlaxNetwork) or network.config.kind in modules.BY_KIND


def module_of(network: Network, params: Params) -> Any:
    """Makes a Flax module with these parameters, in play mode."""
    if not (isinstance(network, LayeredNetwork) and has_module(network)):
        return network.module(params)
    from boardrl_jax.networks.flax import modules

    return modules.holding(network, params)


def module_in_training(model: NetworkWithParams) -> Any:
    """Gives the module that an extra loss calls. A built-in network has no modes."""
    if model.module is not None:
        return model.module
    rounded, _ = model.network.rounded(model.params, ())
    return module_of(model.network, rounded)


def is_import_path(kind: str) -> bool:
    return ":" in kind


def factory(kind: str) -> Factory:
    module_name, _, name = kind.partition(":")
    if not is_import_path(kind):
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
            hint = f" Pass a linen module itself, as {name}()." if "parent" in parameters else ""
            raise InputError(
                f"{name} must take (game, rngs) and return a Flax module.{hint}"
            ) from None
    defaults = {name: parameters[name].default for name in SIZES if name in parameters}
    return {name: value if isinstance(value, int) else None for name, value in defaults.items()}


def _parameters(make: Factory) -> dict[str, inspect.Parameter]:
    if not isinstance(make, type):
        return dict(inspect.signature(make).parameters)
    return dict([*inspect.signature(make.__init__).parameters.items()][1:])  # type: ignore[misc]
