"""The network of a Flax module."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.export import comparison
from boardrl_jax.networks.flax import calling, outputs
from boardrl_jax.networks.flax.skeleton import Skeleton
from boardrl_jax.networks.network import (
    Dropout,
    Network,
    NetworkWithParams,
    NotExportable,
    Params,
)
from games.arrays import Array
from games.errors import InputError
from games.game import State

_ON_AN_ACCELERATOR = 2e-3  # the tolerance of an export there, where exp and the like are rougher


@dataclasses.dataclass(frozen=True, kw_only=True)
class FlaxNetwork(Network):
    skeleton: Skeleton = dataclasses.field(compare=False)
    initial: Callable[[int], Params] = dataclasses.field(compare=False)  # from a seed
    # Our architecture, if the module is just that. Networks that are equal share compiled code.
    identity: Network | Skeleton
    is_for_one_position: bool = False  # so that it is mapped over a batch

    @property
    def name(self) -> str:
        return type(self.skeleton.module).__name__

    @property
    def is_ours(self) -> bool:
        return isinstance(self.identity, Network)

    @property
    def is_symmetric(self) -> bool:  # type: ignore[override]
        return getattr(self.skeleton.module, "is_symmetric", False) is True

    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: array.shape for name, array in self.skeleton.arrays.items()}

    def layout(self) -> Params:
        return dict(self.skeleton.arrays)

    def init(self, seed: int) -> Params:
        arrays = jax.device_get(self.initial(seed))
        return {name: arrays[name].astype(x.dtype) for name, x in self.skeleton.arrays.items()}

    def trainable(self, params: Params) -> Params:
        return {name: x for name, x in params.items() if name in self.skeleton.trainable}

    def encode(self, state: State) -> tuple[Array, ...]:
        return calling.encode(self.skeleton.module, self.game, state)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        if self.is_for_one_position:
            return self.mapped(params, None, inputs)
        return self.outputs(self._bind(params, None), inputs)

    def predict_on_host(self, params: Params, states: Sequence[State]) -> tuple[Array, Array]:
        """A module that has no NumPy form still runs, under JAX."""
        batch = jax.tree.map(lambda *rows: np.stack(rows), *states)
        return jax.device_get(_predict(self, params, batch))

    def in_training(self, params: Params, key: Array) -> NetworkWithParams:
        rounded, _ = self.rounded(params, ())
        return _ModuleWithParams(self, params, self._bind(rounded, key), key=key)

    def module(self, params: Params) -> Any:
        return self.in_float32()._bind(params, None)

    def portable(self) -> Network:
        if isinstance(found := self._portable, str):
            raise NotExportable(found)
        return found

    def exported(self, params: Params) -> Network:
        portable = self.portable()
        try:
            if not self.is_ours:
                self._require_same(portable, params)
        except NotExportable:
            raise
        except Exception as error:  # It is the user's code, and its run must still be saved.
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            raise NotExportable(
                f"the export cannot be compared with the module ({cause})."
            ) from error
        return portable

    def cautions(self) -> list[str]:
        return [
            f"{self.name}'s argument {flag} keeps its default, in updates as in play. If it tells "
            "the two apart, call it `train`."
            for flag in calling.unknown_flags(self.skeleton.module)
        ]

    def in_float32(self) -> "FlaxNetwork":
        return dataclasses.replace(self, precision="float32")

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

    def _require_same(self, portable: Network, params: Params) -> None:
        def on_positions(network: Network, params: Params) -> comparison.Outputs:
            both = network.predict_on_host(params, comparison.positions(self.game))
            return dict(zip(("logits", "value"), both, strict=True))

        comparison.require_same(
            on_positions(portable, params),
            functools.partial(on_positions, self.in_float32()),
            params,
            self.skeleton.trainable,
            self._rounding,
            comparison.TOLERANCE if jax.default_backend() == "cpu" else _ON_AN_ACCELERATOR,
        )

    def _bind(self, params: Params, key: Array | None) -> Any:
        return self.skeleton.bind(jax.tree.map(jnp.asarray, params), key, self.precision)

    @functools.cached_property
    def _portable(self) -> Network | str:
        """The text says why there is none."""
        if isinstance(self.identity, Network):
            return self.identity
        from boardrl_jax.export import tracing

        encode = functools.partial(calling.encode, self.skeleton.module)
        try:
            return tracing.trace(
                self.game, encode, self.in_float32().apply, self.layout(), self.skeleton.trainable
            )
        except NotExportable as error:
            return str(error)

    @functools.cached_property
    def _rounding(self) -> float:
        from boardrl_jax.export import tracing

        batch = jax.tree.map(lambda x: np.asarray(x)[None], self.game.init())
        traced = jax.make_jaxpr(self.in_float32().predict)(self.layout(), batch)
        return tracing.ignored_rounding(traced.jaxpr)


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


_predict = jax.jit(Network.predict, static_argnums=0)


def _batch_size(inputs: Sequence[Any]) -> int:
    return len(jax.tree.leaves(inputs)[0])
