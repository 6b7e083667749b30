"""A network's parameters, their optimiser and their running mean, and one step of all three."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import optax
from flax import traverse_util

from boardrl_jax.core.devices import DATA
from boardrl_jax.core.precision import full_precision
from boardrl_jax.learners import optimizers
from boardrl_jax.learners.network_learning import NetworkLearning
from boardrl_jax.learners.own_parts import NO_PARTS, Batch, OwnParts
from boardrl_jax.networks import Network, Params, kinds
from boardrl_jax.networks.network import NetworkWithParams
from games import InputError

Metrics: TypeAlias = dict[str, jax.Array]

# An extra loss's names have this before them, until the host has seen that they are free.
OWN_METRIC = "own/"
_DROPOUT = 2**30  # folded into a step's key. `split` gives the keys of the small numbers


class Training(NamedTuple):
    params: Params
    average: Params
    optimizer: Any
    updates: jax.Array
    rate_scale: jax.Array


@dataclasses.dataclass(frozen=True)
class GradientSteps:
    """All but `start` run on each device, and take the mean over all of them."""

    network: Network
    config: NetworkLearning
    own: OwnParts = NO_PARTS

    def start(self, params: Params) -> Training:
        trained = self.network.trainable(params)
        if self.own.optimizer is None:
            optimizer = optimizers.adam().init(trained)
        else:
            optimizer = self.own.optimizer.init(_nested(trained))
        return Training(params, params, optimizer, jnp.int32(0), jnp.float32(1))

    def step(
        self,
        training: Training,
        key: jax.Array,
        loss: Callable[[NetworkWithParams], tuple[jax.Array, Metrics]],
        batch: Callable[[], Batch],
    ) -> tuple[Training, Metrics]:
        """`batch` gives what an extra loss sees. The metrics gain `loss`, which is the sum."""

        def total(trained: Params) -> tuple[jax.Array, tuple[Metrics, Params]]:
            dropout_key = jax.random.fold_in(key, _DROPOUT)
            model = self.network.in_training(training.params | trained, dropout_key)
            value, metrics = loss(model)
            if self.own.extra_loss:
                module = kinds.module_in_training(model)
                with model.calling():
                    extra, named = _checked(self.own.call_extra_loss(module, batch()))
                value, metrics = value + extra, metrics | {"extra_loss": extra} | named
            return value, (metrics | {"loss": value}, model.statistics())

        trained = self.network.trainable(training.params)
        with full_precision():
            gradients, (metrics, statistics) = jax.grad(total, has_aux=True)(trained)
            return self.apply(training, gradients, statistics, metrics["loss"]), metrics

    def apply(
        self, training: Training, gradients: Params, statistics: Params, loss: Any
    ) -> Training:
        gradients, most = jax.lax.pmean(gradients, DATA), self.config.gradient_clip
        gradients = optax.tree.scale(
            most / jnp.maximum(optimizers.norm(gradients), most), gradients
        )
        trained = self.network.trainable(training.params)
        if self.own.optimizer is None:
            ours = optimizers.muon() if self.config.optimizer == "muon" else optimizers.adam()
            direction, optimizer = ours.update(gradients, training.optimizer)
            scale = -self.rate(training)
        else:
            direction, optimizer = optax.with_extra_args_support(self.own.optimizer).update(
                _nested(gradients),
                training.optimizer,
                _nested(trained),
                value=jax.lax.pmean(loss, DATA),
            )
            by_path = traverse_util.flatten_dict(direction).items()
            direction = {"/".join(map(str, path)): x for path, x in by_path}
            scale = training.rate_scale
        shared = {name: _over_devices(training.params[name], x) for name, x in statistics.items()}
        params = training.params | shared | optax.tree.add_scale(trained, scale, direction)
        average = self._averaged(training, params)
        return Training(params, average, optimizer, training.updates + 1, training.rate_scale)

    def rate(self, training: Training) -> jax.Array:
        """Of our own optimisers."""
        if self.own.learning_rate:
            return self.own.learning_rate(training.updates) * training.rate_scale
        share = self.config.schedule.share(training.updates)
        return self.config.learning_rate * share * training.rate_scale

    def summary(self, before: Training, after: Training) -> Metrics:
        """Of an iteration."""
        metrics = {"weight_norm": optimizers.norm(self.network.trainable(after.params))}
        return metrics | ({} if self.own.optimizer else {"learning_rate": self.rate(before)})

    def _averaged(self, training: Training, params: Params) -> Params:
        # The mean forgets fast at first, while the weights improve fast.
        decay = jnp.minimum(self.config.averaging, training.updates / (training.updates + 10))

        def blend(name: str, new: jax.Array) -> jax.Array:
            if new.dtype != jnp.float32:
                return new
            mean = optax.incremental_update(new, old := training.average[name], 1 - decay)
            return mean if name in trained else jnp.where(new == old, old, mean)

        trained = self.network.trainable(params)
        return {name: blend(name, x) for name, x in params.items()}


def _nested(params: Params) -> dict[Any, Any]:
    """As Flax has them, which is what a user's masks and labels are written for."""
    paths = (tuple(int(x) if x.isdecimal() else x for x in name.split("/")) for name in params)
    return traverse_util.unflatten_dict(dict(zip(paths, params.values(), strict=True)))


def _over_devices(old: jax.Array, new: jax.Array) -> jax.Array:
    """The mean of the changes, since a constant may be infinite, as a mask is."""
    if new.dtype == jnp.float32:
        return old + jax.lax.pmean(jnp.where(new == old, 0, new - old), DATA)
    return jax.lax.pmax(new, DATA)


def _checked(result: Any) -> tuple[jax.Array, Metrics]:
    loss, named = result if isinstance(result, tuple) and len(result) == 2 else (result, {})
    if not isinstance(named, Mapping):
        raise InputError('extra_loss must give a loss, or a loss and {"name": value}.')
    for name, value in {"its loss": loss, **named}.items():
        is_number = isinstance(value, int | float) or hasattr(value, "shape")
        if not is_number or jnp.ndim(value):
            found = f"an array {list(value.shape)}" if is_number else f"a {type(value).__name__}"
            raise InputError(f"extra_loss must give single numbers, but {name} is {found}.")
    return jnp.float32(loss), {f"{OWN_METRIC}{k}": jnp.float32(x) for k, x in named.items()}
