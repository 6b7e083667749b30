"""An NNX module, taken apart."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from flax import nnx

from boardrl_jax.networks import convolution
from boardrl_jax.networks.flax import calling
from boardrl_jax.networks.flax.skeleton import Skeleton, by_path, described
from boardrl_jax.networks.network import Params

_KEYS = (nnx.RngState, lambda _, x: jax.dtypes.issubdtype(_dtype(x), jax.dtypes.prng_key))
_SOWN = nnx.All(nnx.Intermediate, lambda _, x: isinstance(x.get_value(), tuple))


class NnxSkeleton(Skeleton):
    """Its keys are no part of a run's state: each update makes them from the run's own key."""

    def __init__(self, module: nnx.Module, make: Callable[[nnx.Rngs], nnx.Module]) -> None:
        self.module, self._make = module, make
        self._graph, *states = nnx.split(module, _KEYS, _SOWN, nnx.Param, ...)
        keys, sown, trained, others = states
        self.sown = frozenset(by_path(sown))
        self._unsown = jax.tree.structure(nnx.map_state(lambda _, x: x.replace(()), sown))
        self._keys = jax.eval_shape(lambda: keys)
        self._trees = [(jax.tree.structure(x), list(by_path(x))) for x in (trained, others)]
        self.trainable = frozenset(by_path(trained))
        self.arrays = described(self.read(module))

    def initial(self, seed: int) -> Params:
        return self.read(self._make(nnx.Rngs(seed)))

    def bind(self, params: Params, key: jax.Array | None, precision: str) -> nnx.Module:
        is_training = key is not None
        states = [
            jax.tree.unflatten(tree, [params[name] for name in names])
            for tree, names in self._trees
        ]
        fresh = functools.partial(jax.random.fold_in, jax.random.key(0) if key is None else key)
        leaves, tree = jax.tree.flatten(self._keys)
        keys = jax.tree.unflatten(
            tree, [_renewed(leaf, fresh(i + 1)) for i, leaf in enumerate(leaves)]
        )
        module = nnx.merge(self._graph, keys, jax.tree.unflatten(self._unsown, []), *states)
        module.train() if is_training else module.eval()
        for _, part in nnx.iter_graph(module):
            if is_training and getattr(part, "conv_general_dilated", None) is _NATIVE:
                part.conv_general_dilated = convolution.general
            # Its float32 statistics would turn every later layer back to float32.
            if isinstance(part, nnx.BatchNorm) and part.dtype is None and precision != "float32":
                part.dtype = jnp.dtype(precision)
        if "rngs" in calling.parameters(type(module).__call__):
            setattr(module, calling.CALL_RNGS, nnx.Rngs(fresh(0)))
        object.__setattr__(module, "__class__", calling.in_mode(type(module), is_training))
        return module

    def read(self, module: nnx.Module) -> Params:
        return by_path(nnx.state(module, nnx.Not(_KEYS)))

    def fast_convolutions(self) -> Any:
        return contextlib.nullcontext()  # `bind` has seen to them.


_NATIVE = jax.lax.conv_general_dilated


def _dtype(leaf: Any) -> Any:
    return getattr(leaf, "dtype", jnp.float32)


def _renewed(leaf: jax.ShapeDtypeStruct, key: jax.Array) -> jax.Array:
    """A stream is a key and a count."""
    if not jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key):
        return jnp.zeros(leaf.shape, leaf.dtype)
    return jax.random.split(key, leaf.shape) if leaf.shape else key
