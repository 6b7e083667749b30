"""A linen module, with the variables that it makes for a game's inputs."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
from flax import linen

from boardrl_jax.networks import convolution
from boardrl_jax.networks.flax_border import calling
from boardrl_jax.networks.flax_border.skeleton import Skeleton, by_path, described
from boardrl_jax.networks.network import Params

_PARAMS = "params"
# A module draws from this stream when it asks for one that it has not been given.
_ANY_STREAM = "params"


class LinenSkeleton(Skeleton):
    """The path of a parameter leaves out `params/`. Other collections are named in theirs."""

    def __init__(self, module: linen.Module, use: Callable[[linen.Module], Any]) -> None:
        """`use` calls the module in every way that training will. A bound one keeps its weights."""
        self.module, own = (module, None) if module.scope is None else module.unbind()
        self._modes = {mode: _in_mode(self.module, mode) for mode in (False, True)}
        self._init = lambda key: own or self._modes[True].init({_ANY_STREAM: key}, method=use)
        variables = jax.eval_shape(self._init, jax.random.key(0))
        self._tree, self.arrays = jax.tree.structure(variables), described(_flat(variables))
        self.trainable = frozenset(by_path(variables.get(_PARAMS, {})))

    def initial(self, seed: int) -> Params:
        return _flat(jax.jit(self._init)(jax.random.key(seed)))

    def bind(self, params: Params, key: jax.Array | None, precision: str) -> linen.Module:
        variables = jax.tree.unflatten(self._tree, [params[name] for name in self.arrays])
        is_training, rngs = (
            key is not None,
            {_ANY_STREAM: jax.random.key(0) if key is None else key},
        )
        mutable = linen.DenyList(_PARAMS) if is_training else False
        return self._modes[is_training].bind(variables, rngs=rngs, mutable=mutable)

    def read(self, module: linen.Module) -> Params:
        return _flat(module.variables)

    def fast_convolutions(self) -> Any:
        return linen.intercept_methods(_with_fast_convolution)


def _flat(variables: Any) -> Params:
    return {name.removeprefix(f"{_PARAMS}/"): x for name, x in by_path(variables).items()}


def _in_mode(module: linen.Module, is_training: bool) -> linen.Module:
    """The mode's flag may be a field of the module, or an argument of its call."""
    names = [field.name for field in dataclasses.fields(module) if field.init]
    fields = {name: getattr(module, name) for name in names if name != "parent"}
    fields |= calling.mode_flags(names, is_training)
    return calling.in_mode(type(module), is_training)(**fields, parent=None)


def _with_fast_convolution(call: Callable, args: Any, kwargs: Any, context: Any) -> Any:
    if isinstance(layer := context.module, linen.Conv) and layer.conv_general_dilated is None:
        object.__setattr__(layer, "conv_general_dilated", convolution.general)
    return call(*args, **kwargs)
