"""The loss on a policy and a value, which AlphaZero and imitation share."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.devices import DATA
from boardrl_jax.core.indexing import spread, take
from boardrl_jax.core.logits import mask_logits
from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.gradient_steps import GradientSteps, Metrics, Training
from boardrl_jax.learners.optimizers import sum_of_squares
from boardrl_jax.learners.own_parts import Batch
from boardrl_jax.networks.network import NetworkWithParams
from games.game import Game, State

# Below this, what is left of a sum of float16 probabilities is mostly rounding.
_LEAST_REST = 1e-3


@dataclasses.dataclass(frozen=True)
class LossWeights:
    value_weight: float = 1.0
    """Weight of the value loss against the policy loss."""
    l2: float = 1e-5
    """Weight of the squared parameters in the loss."""

    def require_weights(self) -> None:
        require_range("value_weight", self.value_weight, 0)
        require_range("l2", self.l2, 0)


class Targets(NamedTuple):
    states: State
    moves: jax.Array  # [size, M], all different
    policy: jax.Array  # [size, M]: their probabilities. What is left belongs to the other moves
    value: jax.Array  # for the mover
    has_value: jax.Array  # false where the target is a result that is not known


def update(
    steps: GradientSteps,
    weights: LossWeights,
    training: Training,
    key: jax.Array,
    targets: Targets,
    *,
    lacks_values: bool,
) -> tuple[Training, Metrics]:
    """`lacks_values` says whether `has_value` is ever false."""
    count: Any = len(targets.value)
    if lacks_values:  # Each value target counts the same, on whichever device it is.
        total = jax.lax.psum(targets.has_value.sum(), DATA)
        count = jnp.maximum(total, 1) / jax.lax.axis_size(DATA)
    return steps.step(
        training,
        key,
        lambda model: loss(model, weights, targets, count),
        lambda: _in_full(steps.network.game, targets),
    )


def loss(
    model: NetworkWithParams, weights: LossWeights, targets: Targets, value_targets: Any
) -> tuple[jax.Array, Metrics]:
    log_policy, value = predictions(model, targets.states)
    policy_loss = cross_entropy(targets, log_policy).mean()
    value_loss = squared_errors(targets, value).sum() / value_targets
    penalty = weights.l2 * sum_of_squares(model.network.trainable(model.params))
    return policy_loss + weights.value_weight * value_loss + penalty, {
        "policy_loss": policy_loss,
        "value_loss": value_loss,
        "entropy": -jnp.sum(jnp.exp(log_policy) * log_policy, axis=-1).mean(),
    }


def predictions(model: NetworkWithParams, states: State) -> tuple[jax.Array, jax.Array]:
    """The logarithm of the policy over the legal moves, and the value."""
    logits, value = model.predict(states)
    legal = jax.vmap(model.network.game.legal_mask)(states)
    return jax.nn.log_softmax(mask_logits(logits, legal)), value


def cross_entropy(targets: Targets, log_policy: jax.Array) -> jax.Array:
    """The moves that were not kept count as one, so that they are not driven to zero."""
    kept = take(log_policy, targets.moves)
    rest, predicted_rest = (1 - jnp.sum(p, axis=-1) for p in (targets.policy, jnp.exp(kept)))
    rest_term = jnp.maximum(rest, 0) * jnp.log(jnp.maximum(predicted_rest, _LEAST_REST))
    return -jnp.sum(targets.policy * kept, axis=-1) - rest_term


def squared_errors(targets: Targets, value: jax.Array) -> jax.Array:
    return jnp.where(targets.has_value, (value - targets.value) ** 2, 0)


def augment(game: Game, targets: Targets, symmetries: jax.Array) -> Targets:
    return targets._replace(
        states=jax.vmap(game.transform)(targets.states, symmetries),
        moves=jnp.asarray(game.symmetries)[symmetries[:, None], targets.moves],
    )


def _in_full(game: Game, targets: Targets) -> Batch:
    """The legal moves that were not kept share what is left equally."""
    policy = spread(targets.policy, targets.moves, game.num_actions)
    is_kept = spread(jnp.ones_like(targets.policy), targets.moves, game.num_actions) > 0
    others = jax.vmap(game.legal_mask)(targets.states) & ~is_kept
    rest = jnp.maximum(1 - policy.sum(-1, keepdims=True), 0)
    policy += others * rest / jnp.maximum(others.sum(-1, keepdims=True), 1)
    policy /= policy.sum(-1, keepdims=True)
    return Batch(targets.states, policy, targets.value, targets.has_value)
