"""What NNX and linen modules have in common once their arrays are taken out."""

import abc
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.devices import DATA
from boardrl_jax.networks.network import Params


class Skeleton(abc.ABC):
    """A module's structure. With arrays by path, it gives the module again."""

    module: Any  # a copy of the user's, for its name and its `encode`
    arrays: dict[str, jax.ShapeDtypeStruct]
    trainable: frozenset[str]
    # What it had sown before we got it. Runs store these, but `bind` leaves them out as stale.
    sown: frozenset[str]

    @property
    def statistics(self) -> list[str]:
        """The paths of what its calls may change, and the next update must see."""
        return sorted(self.arrays.keys() - self.trainable - self.sown)

    @abc.abstractmethod
    def initial(self, seed: int) -> Params: ...

    @abc.abstractmethod
    def bind(self, params: Params, key: jax.Array | None, precision: str) -> Any:
        """A module to call: in training mode with this key, or else in play mode."""

    @abc.abstractmethod
    def read(self, module: Any) -> Params:
        """The arrays of a module from `bind`, as its calls have left them."""

    @abc.abstractmethod
    def fast_convolutions(self) -> Any:
        """A context for calls that will be differentiated."""


def trace_as_an_update(function: Callable[[Any, jax.Array], Any], arrays: Any) -> None:
    """Calls it with stand-ins for the arrays and for a key. It may reduce over the devices."""
    jax.make_jaxpr(function, axis_env=[(DATA, 1)])(arrays, jax.random.key(0))


def by_path(tree: Any) -> Params:
    """In the order of the tree's leaves. A box around an array is no part of its path."""
    named = {}
    for path, leaf in jax.tree.leaves_with_path(tree):
        is_boxed = getattr(path[-1], "name", "") in ("value", "raw_value", "_raw_value")
        named[jax.tree_util.keystr(path[: len(path) - is_boxed], simple=True, separator="/")] = leaf
    return named


def stored_type(array: Any) -> np.dtype:
    """Every float is kept as float32, whatever the module computes in."""
    dtype = jnp.result_type(array)
    return np.dtype(np.float32) if jnp.issubdtype(dtype, jnp.floating) else dtype


def described(arrays: Params) -> dict[str, jax.ShapeDtypeStruct]:
    return {name: jax.ShapeDtypeStruct(np.shape(x), stored_type(x)) for name, x in arrays.items()}
