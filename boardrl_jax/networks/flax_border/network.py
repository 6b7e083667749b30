"""The network of a Flax module."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
from flax import linen, nnx

from boardrl_jax.core.rollouts import initial_states
from boardrl_jax.networks import modules
from boardrl_jax.networks.flax_border import calling
from boardrl_jax.networks.flax_border.linen_skeleton import LinenSkeleton
from boardrl_jax.networks.flax_border.nnx_skeleton import NnxSkeleton
from boardrl_jax.networks.flax_border.skeleton import Skeleton
from boardrl_jax.networks.network import (
    Bound,
    Dropout,
    Network,
    NetworkConfig,
    NotExportable,
    Params,
    Precision,
)
from games.arrays import Array
from games.errors import InputError
from games.game import Game, State

_TRIAL_BATCH = 7  # unlike the usual sizes of a board, so that axes in the wrong order show


def is_module(thing: Any) -> bool:
    return isinstance(thing, nnx.Module | linen.Module)


def network(
    game: Game,
    config: NetworkConfig,
    precision: Precision,
    make: Callable[[nnx.Rngs], Any],
    also_calls: Callable[[Any], Any] | None,
    is_built_in: bool = False,
) -> "FlaxNetwork":
    """Tries the module on a batch, so that a wrong one is refused before anything is written.

    A built-in kind draws its first weights in NumPy, which compiles nothing.
    """
    module = nnx.eval_shape(lambda: make(nnx.Rngs(0))) if is_built_in else make(nnx.Rngs(0))
    if not is_module(module):
        raise InputError(f"a network must be an NNX or linen module, not {type(module).__name__}.")

    def use(bound: Any) -> None:
        bound(*jax.vmap(functools.partial(_encode, module, game))(_trial_states(game)))
        if also_calls:
            also_calls(bound)

    with _explained(module, game):
        is_nnx = isinstance(module, nnx.Module)
        skeleton = NnxSkeleton(module, make) if is_nnx else LinenSkeleton(module, use)
        ours = modules.architecture_of(module)
        initial = ours.init if ours and is_built_in else skeleton.initial
        made = FlaxNetwork(
            game, config, precision, skeleton=skeleton, initial=initial, identity=ours or skeleton
        )
        if not skeleton.trainable:
            raise InputError(f"{made.name} has no parameters to train.")
        if not (ours and ours.game == game):
            jax.eval_shape(made.predict, skeleton.arrays, _trial_states(game))
    return made


@dataclasses.dataclass(frozen=True, kw_only=True)
class FlaxNetwork(Network):
    skeleton: Skeleton = dataclasses.field(compare=False)
    initial: Callable[[int], Params] = dataclasses.field(compare=False)  # from a seed
    # Our architecture, if the module is just that. Networks that are equal share compiled code.
    identity: Network | Skeleton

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
        return _encode(self.skeleton.module, self.game, state)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        return self.outputs(self._bind(params, None), inputs)

    def predict_on_host(self, params: Params, states: Any) -> tuple[Array, Array]:
        """A module that has no NumPy form still runs, under JAX."""
        batch = jax.tree.map(lambda *rows: jnp.stack(rows), *states)
        return jax.device_get(_predict(self, params, batch))

    def in_training(self, params: Params, key: Array) -> Bound:
        rounded, _ = self.rounded(params, ())
        return _BoundModule(self, params, self._bind(rounded, key))

    def module(self, params: Params) -> Any:
        return self.in_float32()._bind(params, None)

    def portable(self) -> Network:
        if isinstance(found := self._portable, str):
            raise NotExportable(found)
        return found

    def cautions(self) -> list[str]:
        return [
            f"{self.name}'s argument {flag} keeps its default, in updates as in play. If it tells "
            "the two apart, call it `train`."
            for flag in calling.unknown_flags(self.skeleton.module)
        ]

    def in_float32(self) -> "FlaxNetwork":
        return dataclasses.replace(self, precision="float32")

    def outputs(self, module: Any, inputs: Any) -> tuple[Array, Array]:
        found, count = module(*inputs), len(jax.tree.leaves(inputs)[0])
        wanted = [(count, self.game.num_actions), (count,)]
        parts = found if isinstance(found, tuple | list) else [found]
        if (shapes := [getattr(part, "shape", type(part)) for part in parts]) != wanted:
            given = " and ".join(
                str(list(x)) if isinstance(x, tuple) else f"a {x.__name__}" for x in shapes
            )
            raise InputError(
                f"{self.name} must give logits [B, {self.game.num_actions}] and values [B] for "
                f"{self.game.spec}, but for a batch of B = {count} it gives {given}."
            )
        logits, values = found
        return logits.astype(jnp.float32), values.astype(jnp.float32)

    def _bind(self, params: Params, key: Array | None) -> Any:
        return self.skeleton.bind(jax.tree.map(jnp.asarray, params), key, self.precision)

    @functools.cached_property
    def _portable(self) -> Network | str:
        """The text says why there is none."""
        if isinstance(self.identity, Network):
            return self.identity
        from boardrl_jax.networks.programs import tracing

        encode = functools.partial(_encode, self.skeleton.module)
        try:
            return tracing.trace(
                self.game, encode, self.in_float32().apply, self.layout(), self.skeleton.trainable
            )
        except NotExportable as error:
            return str(error)


@dataclasses.dataclass(frozen=True)
class _BoundModule(Bound):
    network: FlaxNetwork

    def predict(self, states: State) -> tuple[Array, Array]:
        with jax.named_scope("rules"):
            _, inputs = self.network.rounded({}, jax.vmap(self.network.encode)(states))
        with jax.named_scope("network"), self.calling():
            return self.network.outputs(self.module, inputs)

    def q_values(self, states: State, actions: Array, dropout: Dropout) -> Array:
        return self.network.q_from(*self.predict(states), states, actions)

    def calling(self) -> contextlib.AbstractContextManager:
        return self.network.skeleton.fast_convolutions()

    def statistics(self) -> Params:
        skeleton = self.network.skeleton
        if not (others := skeleton.arrays.keys() - skeleton.trainable):
            return {}
        now = skeleton.read(self.module)
        return {name: now[name].astype(skeleton.arrays[name].dtype) for name in sorted(others)}


_predict = jax.jit(Network.predict, static_argnums=0)


def _encode(module: Any, game: Game, state: State) -> tuple[Array, ...]:
    if not calling.has_encoder(module):
        return (game.features(state),)
    inputs = module.encode(game, state)
    is_several = isinstance(inputs, tuple | list) and calling.takes_several_inputs(module)
    return tuple(inputs) if is_several else (inputs,)


def _trial_states(game: Game) -> State:
    return initial_states(game, _TRIAL_BATCH)


@contextlib.contextmanager
def _explained(module: Any, game: Game) -> Iterator[None]:
    """A module that was made for other inputs fails somewhere inside, in terms of its own."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        seen = "what its encode gives"
        if not calling.has_encoder(module):
            shape = ", ".join(map(str, game.features(game.init()).shape))
            seen = f"features [B, {shape}]"
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        hint = " For other inputs, give it encode(game, state)." * (not calling.has_encoder(module))
        if any(word in str(error) for word in ("batch_stats", "running_average", "deterministic")):
            hint = " Give __call__ an argument `train`, and pass it on to its norms and dropout."
        raise InputError(
            f"{type(module).__name__} fails on {seen} for {game.spec}, with B = {_TRIAL_BATCH}."
            f"{hint}\n{cause}"
        ) from error
