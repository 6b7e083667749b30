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
from boardrl_jax.learners import muon
from boardrl_jax.learners.own_parts import NO_PARTS, Batch, OwnParts
from boardrl_jax.networks import Network, Params, kinds
from boardrl_jax.networks.network import NetworkWithParams
from games import InputError

Metrics: TypeAlias = dict[str, jax.Array]

# An extra loss's names have this before them, until the host has seen that they are free.
OWN_METRIC = "own/"
_DROPOUT = 2**30  # folded into a step's key. `split` gives the keys of the small numbers
_MOMENTUM = 0.9
_ADAM = optax.scale_by_adam(b1=_MOMENTUM, b2=0.99)


class Training(NamedTuple):
    params: Params
    average: Params  # their running mean, which is what is exported
    optimizer: Any  # its state
    updates: jax.Array  # so far
    rate_scale: jax.Array  # a factor on the learning rate, for cooling off or `target_kl`


@dataclasses.dataclass(frozen=True)
class Fitter:
    """Fits a network to targets. A step runs on each device, with the mean gradient of all."""

    network: Network
    config: Any  # a learner's settings, of which it reads the batch's and the optimiser's
    own: OwnParts = NO_PARTS
    devices: int = 1

    @property
    def batch_share(self) -> int:
        """Each device's part of a batch, rounded up."""
        return -(-self.config.batch_size // self.devices)

    @property
    def augments(self) -> bool:
        """Whether a batch's positions are turned by random symmetries."""
        return self.config.augment and not self.network.is_symmetric

    def start(self, params: Params) -> Training:
        trained = self.network.trainable(params)
        if self.own.optimizer is None:
            optimizer = _ADAM.init(trained)
        else:
            optimizer = self.own.optimizer.init(_nested(trained))
        return Training(params, params, optimizer, jnp.int32(0), jnp.float32(1))

    def step(
        self,
        training: Training,
        key: jax.Array,
        loss: Callable[[NetworkWithParams], tuple[jax.Array, Metrics]],
        for_extra_loss: Callable[[], Batch],
    ) -> tuple[Training, Metrics]:
        """Takes one step down `loss` plus the user's extra loss, whose batch is made if needed."""

        def total(trained: Params) -> tuple[jax.Array, tuple[Metrics, Params]]:
            dropout_key = jax.random.fold_in(key, _DROPOUT)
            model = self.network.in_training(training.params | trained, dropout_key)
            value, metrics = loss(model)
            if self.own.extra_loss:
                module = kinds.module_in_training(model)
                with model.calling():
                    extra, named = _checked(self.own.call_extra_loss(module, for_extra_loss()))
                value, metrics = value + extra, metrics | {"extra_loss": extra} | named
            return value, (metrics | {"loss": value}, model.statistics())

        trained = self.network.trainable(training.params)
        with full_precision():
            gradients, (metrics, statistics) = jax.grad(total, has_aux=True)(trained)
            return self.apply(training, gradients, statistics, metrics["loss"]), metrics

    def apply(
        self, training: Training, gradients: Params, statistics: Params, loss: Any
    ) -> Training:
        """Clips the gradients, and moves the parameters and their running mean."""
        gradients, most = jax.lax.pmean(gradients, DATA), self.config.gradient_clip
        gradients = optax.tree.scale(most / jnp.maximum(_norm(gradients), most), gradients)
        trained = self.network.trainable(training.params)
        if self.own.optimizer is None:
            direction, optimizer = _ADAM.update(gradients, training.optimizer)
            if self.config.optimizer == "muon":
                direction |= muon.directions(gradients, optimizer.mu, _MOMENTUM)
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
        """Gives the learning rate of Adam or Muon. A user's optimiser holds its own."""
        if self.own.learning_rate:
            return self.own.learning_rate(training.updates) * training.rate_scale
        share = self.config.schedule.share(training.updates)
        return self.config.learning_rate * share * training.rate_scale

    def summary(self, before: Training, after: Training) -> Metrics:
        """Gives the optimiser's metrics of an iteration."""
        metrics = {"weight_norm": _norm(self.network.trainable(after.params))}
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


def sum_of_squares(arrays: Params) -> jax.Array:
    """Sums over all the arrays at once, which compiles far sooner than a sum for each."""
    return jnp.sum(jnp.concatenate([x.ravel() for x in arrays.values()]) ** 2)


def _norm(arrays: Params) -> jax.Array:
    return jnp.sqrt(sum_of_squares(arrays))


def _nested(params: Params) -> dict[Any, Any]:
    """Nests the parameters as Flax does, which is what a user's masks and labels expect."""
    paths = (tuple(int(x) if x.isdecimal() else x for x in name.split("/")) for name in params)
    return traverse_util.unflatten_dict(dict(zip(paths, params.values(), strict=True)))


def _over_devices(old: jax.Array, new: jax.Array) -> jax.Array:
    """Averages a statistic's changes, and not its values, since a mask's may be infinite."""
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
