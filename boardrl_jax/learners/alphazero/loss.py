"""The loss on the policy and the value, and a gradient step on it. Imitation learns by it too."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.core.devices import DATA
from boardrl_jax.core.indexing import spread, take
from boardrl_jax.core.logits import mask_logits
from boardrl_jax.learners.fitter import Fitter, Metrics, Training, sum_of_squares
from boardrl_jax.learners.own_parts import Batch
from boardrl_jax.networks.built_in.board import BoardNetwork
from boardrl_jax.networks.network import NetworkWithParams
from games.game import Game, State

# Below this, what is left of a sum of float16 probabilities is mostly rounding.
_LEAST_REST = 1e-3


class Ending(NamedTuple):
    """A position at the end of the game of each position in a batch."""

    states: State
    plies_left: jax.Array  # [B]: until then
    is_known: jax.Array  # [B]


class Targets(NamedTuple):
    """A batch of B positions, and what the network should say of each."""

    states: State
    moves: jax.Array  # [B, M], all different
    policy: jax.Array  # [B, M]: their probabilities. What is left belongs to the other moves
    value: jax.Array  # [B], for the mover
    has_value: jax.Array  # [B]: false where the target is a result that is not known
    final: Ending | None = None  # the finished position, for a user's loss
    last_turn: Ending | None = None  # the mover's last, for a network that foretells its stones
    soon: State | None = None  # and its turn a few plies on, likewise

    def turned(self, game: Game, symmetries: jax.Array) -> "Targets":
        """Turns each position, and its moves with it, by its own one of the game's symmetries."""

        def turn(states: State) -> State:
            return jax.vmap(game.transform)(states, symmetries)

        final, last_turn = (
            x and x._replace(states=turn(x.states)) for x in (self.final, self.last_turn)
        )
        return self._replace(
            states=turn(self.states),
            moves=jnp.asarray(game.symmetries)[symmetries[:, None], self.moves],
            final=final,
            last_turn=last_turn,
            soon=self.soon and turn(self.soon),
        )


def descend(
    fitter: Fitter,
    config: Any,
    training: Training,
    key: jax.Array,
    targets: Targets,
    *,
    lacks_values: bool,
) -> tuple[Training, Metrics]:
    """Takes one gradient step. `lacks_values` says whether `has_value` is ever false."""
    value_count: Any = len(targets.value)
    if lacks_values:  # Each value target counts the same, on whichever device it is.
        everywhere = jax.lax.psum(targets.has_value.sum(), DATA)
        value_count = jnp.maximum(everywhere, 1) / jax.lax.axis_size(DATA)
    return fitter.step(
        training,
        key,
        loss=lambda model: total(model, config, targets, value_count),
        for_extra_loss=lambda: _for_extra_loss(fitter.network.game, targets),
    )


def total(
    model: NetworkWithParams, config: Any, targets: Targets, value_count: Any
) -> tuple[jax.Array, Metrics]:
    """Adds up the policy's loss, the value's and a penalty, by `config.value_weight` and `l2`."""
    if targets.last_turn:
        log_policy, value, ending_loss = _with_ending_loss(model, targets)
        more, named = config.ending_weight * ending_loss, {"ending_loss": ending_loss}
    else:
        (log_policy, value), more, named = predictions(model, targets.states), 0, {}
    policy_loss = cross_entropy(targets, log_policy).mean()
    value_loss = squared_errors(targets, value).sum() / value_count
    penalty = config.l2 * sum_of_squares(model.network.trainable(model.params))
    return policy_loss + config.value_weight * value_loss + penalty + more, named | {
        "policy_loss": policy_loss,
        "value_loss": value_loss,
        "entropy": -jnp.sum(jnp.exp(log_policy) * log_policy, axis=-1).mean(),
    }


def predictions(model: NetworkWithParams, states: State) -> tuple[jax.Array, jax.Array]:
    """Gives the logarithm of the policy over the legal moves, and the value."""
    logits, value = model.predict(states)
    return _log_policy(model.network.game, states, logits), value


def cross_entropy(targets: Targets, log_policy: jax.Array) -> jax.Array:
    """Scores each policy. The moves that were not kept count as one, so none is driven to zero."""
    kept = take(log_policy, targets.moves)
    rest, predicted_rest = (1 - jnp.sum(p, axis=-1) for p in (targets.policy, jnp.exp(kept)))
    rest_term = jnp.maximum(rest, 0) * jnp.log(jnp.maximum(predicted_rest, _LEAST_REST))
    return -jnp.sum(targets.policy * kept, axis=-1) - rest_term


def squared_errors(targets: Targets, value: jax.Array) -> jax.Array:
    return jnp.where(targets.has_value, (value - targets.value) ** 2, 0)


def _log_policy(game: Game, states: State, logits: jax.Array) -> jax.Array:
    return jax.nn.log_softmax(mask_logits(logits, jax.vmap(game.legal_mask)(states)))


def _with_ending_loss(
    model: NetworkWithParams, targets: Targets
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """Gives `predictions`, and the cross-entropy of the stones that the network foretells.

    A game has one result, but a stone or none on every cell. So it teaches far more by those.
    """
    network, states, last_turn = model.network, targets.states, targets.last_turn
    assert isinstance(network, BoardNetwork) and last_turn
    logits, value, foretold = network.under_jax(network.foretell, model.params, states)
    stones = jnp.stack([jax.vmap(network.stones)(x) for x in (last_turn.states, targets.soon)])
    errors = optax.sigmoid_binary_cross_entropy(foretold.astype(jnp.float32), stones)
    at_last, soon = errors.mean(axis=(2, 3, 4))
    ending_loss = jnp.mean(at_last * last_turn.is_known + soon)
    return _log_policy(network.game, states, logits), value, ending_loss


def _for_extra_loss(game: Game, targets: Targets) -> Batch:
    """Spells the policy out for a user's loss. Legal moves that were not kept share the rest."""
    policy = spread(targets.policy, targets.moves, game.num_actions)
    is_kept = spread(jnp.ones_like(targets.policy), targets.moves, game.num_actions) > 0
    others = jax.vmap(game.legal_mask)(targets.states) & ~is_kept
    rest = jnp.maximum(1 - policy.sum(-1, keepdims=True), 0)
    policy += others * rest / jnp.maximum(others.sum(-1, keepdims=True), 1)
    policy /= policy.sum(-1, keepdims=True)
    assert targets.final
    return Batch(targets.states, policy, targets.value, targets.has_value, *targets.final)
