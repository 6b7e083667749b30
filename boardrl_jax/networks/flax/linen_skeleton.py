"""A linen module, with the variables that it makes for a game's inputs."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from flax import linen, traverse_util

from boardrl_jax.networks import convolution
from boardrl_jax.networks.flax import calling
from boardrl_jax.networks.flax.skeleton import (
    Skeleton,
    by_path,
    described,
    stored_type,
    trace_as_an_update,
)
from boardrl_jax.networks.network import Params

_PARAMS = "params"


class LinenSkeleton(Skeleton):
    """The path of a parameter leaves out `params/`. Other collections are named in theirs."""

    def __init__(self, module: linen.Module, use: Callable[[linen.Module], Any]) -> None:
        """`use` calls the module in every way that training will. A bound one keeps its weights."""
        self.module, own = (module, None) if module.scope is None else module.unbind()
        self._modes = {mode: _in_mode(self.module, mode) for mode in (False, True)}
        self._notes = _CallNotes()

        def init(key: jax.Array) -> Any:
            if own:
                return own
            made = self._modes[True].init(self._notes.keys(key), method=use, mutable=True)
            kept = {name: x for name, x in made.items() if name != "intermediates"}
            # Only the shapes of what was sown are of use, and one from a `vmap` cannot leave it.
            return traverse_util.path_aware_map(self._notes.blank_if_sown, kept)

        def update(variables: Any, key: jax.Array) -> None:
            use(self._bound(variables, key))

        with linen.intercept_methods(self._notes.watch):
            variables = jax.eval_shape(lambda key: init(key), jax.random.key(0))
            trace_as_an_update(update, variables)
        self._init, self.arrays = jax.jit(init), described(_flat(variables))
        self.trainable = frozenset(by_path(variables.get(_PARAMS, {})))
        kept = self._notes.without_sown(variables)
        self._tree, self._paths = jax.tree.structure(kept), list(_flat(kept))
        self.sown = frozenset(self.arrays.keys() - self._paths)

    def initial(self, seed: int) -> Params:
        return _flat(self._init(jax.random.key(seed)))

    def bind(self, params: Params, key: jax.Array | None, precision: str) -> linen.Module:
        return self._bound(jax.tree.unflatten(self._tree, [params[x] for x in self._paths]), key)

    def read(self, module: linen.Module) -> Params:
        return _flat(module.variables)

    def fast_convolutions(self) -> Any:
        return linen.intercept_methods(_with_fast_convolution)

    def _bound(self, variables: Any, key: jax.Array | None) -> linen.Module:
        if key is None:
            fixed = dict.fromkeys(self._notes.streams, jax.random.key(0))
            return self._modes[False].bind(variables, rngs=fixed)
        rngs = self._notes.keys(key)
        return self._modes[True].bind(variables, rngs=rngs, mutable=linen.DenyList(_PARAMS))


class _CallNotes:
    """The random streams that a module draws from, and what it sows, as its calls show them."""

    def __init__(self) -> None:
        self.streams = [_PARAMS, "dropout"]
        self._sown: set[tuple[str, str]] = set()  # each a collection and a name

    def keys(self, key: jax.Array) -> dict[str, jax.Array]:
        """A missing stream would fall back on `params`, which a scan may keep from splitting."""
        return {x: jax.random.fold_in(key, i) if i else key for i, x in enumerate(self.streams)}

    def blank_if_sown(self, path: tuple[Any, ...], variable: Any) -> Any:
        if not self._is_sown(path):
            return variable
        return jax.tree.map(lambda x: np.zeros(np.shape(x), stored_type(x)), variable)

    def without_sown(self, variables: Any) -> Any:
        found = traverse_util.flatten_dict(variables).items()
        return traverse_util.unflatten_dict(
            {path: x for path, x in found if not self._is_sown(path)}
        )

    def watch(self, call: Callable, args: Any, kwargs: Any, context: Any) -> Any:
        module = context.module

        def make_rng(name: str = _PARAMS) -> Any:
            if name not in self.streams:
                self.streams.append(name)
            return (
                type(module).make_rng(module, name) if module.has_rng(name) else jax.random.key(0)
            )

        def sow(col: str, name: str, *rest: Any, **options: Any) -> bool:
            self._sown.add((col, name))
            return type(module).sow(module, col, name, *rest, **options)

        vars(module).update(make_rng=make_rng, sow=sow)
        return call(*args, **kwargs)

    def _is_sown(self, path: tuple[Any, ...]) -> bool:
        return (path[0], path[-1]) in self._sown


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
