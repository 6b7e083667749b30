"""The network of a Flax module."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.networks.flax import calling, outputs
from boardrl_jax.networks.flax.skeleton import Skeleton
from boardrl_jax.networks.network import Dropout, Network, NetworkWithParams, Params
from games import batches
from games.arrays import Array, namespace
from games.errors import InputError
from games.game import State


@dataclasses.dataclass(frozen=True, kw_only=True)
class FlaxNetwork(Network):
    skeleton: Skeleton
    is_for_one_position: bool = False  # so that it is mapped over a batch

    @property
    def name(self) -> str:
        return type(self.skeleton.module).__name__

    @property
    def is_symmetric(self) -> bool:  # type: ignore[override]
        return getattr(self.skeleton.module, "is_symmetric", False) is True

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: array.shape for name, array in self.skeleton.arrays.items()}

    def layout(self) -> Params:
        return dict(self.skeleton.arrays)

    def init(self, seed: int) -> Params:
        arrays = jax.device_get(self.skeleton.initial(seed))
        return {name: arrays[name].astype(x.dtype) for name, x in self.skeleton.arrays.items()}

    def trainable(self, params: Params) -> Params:
        return {name: x for name, x in params.items() if name in self.skeleton.trainable}

    def encode(self, state: State) -> tuple[Array, ...]:
        return calling.encode(self.skeleton.module, self.game, state)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        if self.is_for_one_position:
            return self.mapped(params, None, inputs)
        return self.outputs(self._bind(params, None), inputs)

    def predict(self, params: Params, states: State) -> tuple[Any, Any]:
        """A module has no NumPy form, so NumPy's arrays go through JAX and back."""
        if namespace(params, states) is np:
            count = len(jax.tree.leaves(states)[0])
            size = 4 ** math.ceil(math.log(count, 4))  # Each size is compiled, so there are few.
            found = _compiled_predict(self, params, batches.rows(states, np.arange(size) % count))
            return batches.rows(jax.device_get(found), slice(count))
        return super().predict(params, states)

    def in_training(self, params: Params, key: Array) -> NetworkWithParams:
        rounded, _ = self.rounded(params, ())
        return _ModuleWithParams(self, params, self._bind(rounded, key), key=key)

    def module(self, params: Params) -> Any:
        return dataclasses.replace(self, precision="float32")._bind(params, None)

    def cautions(self) -> list[str]:
        return [
            f"{self.name}'s argument {flag} keeps its default, in updates as in play. If it tells "
            "the two apart, call it `train`."
            for flag in calling.unknown_flags(self.skeleton.module)
        ]

    def outputs(self, module: Any, inputs: Sequence[Any]) -> tuple[Array, Array]:
        batch = () if self.is_for_one_position else (_batch_size(inputs),)
        return outputs.logits_and_values(self.name, self.game, module(*inputs), batch)

    def mapped(
        self, params: Params, key: Array | None, inputs: Sequence[Any]
    ) -> tuple[Array, Array]:
        """Each position gets a module of its own, and so its own dropout."""

        def one_position(key: Array | None, inputs: Sequence[Any]) -> tuple[Array, Array]:
            before = self.skeleton.read(module := self._bind(params, key))
            found, after = self.outputs(module, inputs), self.skeleton.read(module)
            if changed := [x for x in self.skeleton.statistics if after[x] is not before[x]]:
                raise InputError(
                    f"{self.name} is written for one position, but {changed[0]} is a statistic of "
                    "a whole batch: write it for a batch, or wrap it in Flax's vmap."
                )
            return found

        keys = None if key is None else jax.random.split(key, _batch_size(inputs))
        return jax.vmap(one_position)(keys, inputs)

    def _bind(self, params: Params, key: Array | None) -> Any:
        return self.skeleton.bind(jax.tree.map(jnp.asarray, params), key, self.precision)


@dataclasses.dataclass(frozen=True)
class _ModuleWithParams(NetworkWithParams):
    network: FlaxNetwork
    key: Array = dataclasses.field(kw_only=True)

    def predict(self, states: State) -> tuple[Array, Array]:
        with jax.named_scope("rules"):
            _, inputs = self.network.rounded({}, jax.vmap(self.network.encode)(states))
        with jax.named_scope("network"), self.calling():
            if self.network.is_for_one_position:
                rounded, _ = self.network.rounded(self.params, ())
                return self.network.mapped(rounded, self.key, inputs)
            return self.network.outputs(self.module, inputs)

    def q_values(self, states: State, actions: Array, dropout: Dropout) -> Array:
        return self.network.q_from(*self.predict(states), states, actions)

    def calling(self) -> contextlib.AbstractContextManager:
        return self.network.skeleton.fast_convolutions()

    def statistics(self) -> Params:
        skeleton = self.network.skeleton
        if not skeleton.statistics:
            return {}
        now = skeleton.read(self.module)
        return {name: now[name].astype(skeleton.arrays[name].dtype) for name in skeleton.statistics}


_compiled_predict = jax.jit(Network.predict, static_argnums=0)


def _batch_size(inputs: Sequence[Any]) -> int:
    return len(jax.tree.leaves(inputs)[0])
