"""Imitation's state, and the one jitted iteration that advances it."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core import devices
from boardrl_jax.core.devices import COPIED, DATA, SPLIT, split_by_device
from boardrl_jax.core.indexing import argmax
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners.alphazero import loss
from boardrl_jax.learners.alphazero.loss import Targets
from boardrl_jax.learners.fitter import Metrics, Training
from boardrl_jax.learners.imitation import examples
from boardrl_jax.learners.imitation.config import ImitationConfig
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.learners.memory import Use, size_of
from boardrl_jax.networks import Params
from boardrl_jax.networks.network import NetworkWithParams
from games.game import State

_MOST_HELD_OUT_BATCHES = 16  # on which each iteration is measured
_MOST_WARNINGS = 100  # of records that were skipped


class ImitationState(NamedTuple):
    training: Training
    key: jax.Array


class Imitation(NetworkLearner[ImitationConfig]):
    """Each device holds a share of the positions, and draws its part of a batch from those."""

    name = "imitation"
    unit = "positions"
    specs = COPIED
    constant_specs = (SPLIT, SPLIT, SPLIT, COPIED)

    @functools.cached_property
    def examples(self) -> examples.Examples:
        return examples.load(self.game, self.config, with_endings=bool(self.own.extra_loss))

    def constants(self) -> tuple:
        """Gives the positions to learn from, held-out batches, their real rows, and endings."""
        learnt, held_out = self.examples.learnt, self.examples.held_out
        batch = self.fitter.batch_share * self.mesh.size
        count = min(len(held_out.value), _MOST_HELD_OUT_BATCHES * batch)
        rows = np.random.default_rng(0).permutation(len(held_out.value))[:count]
        places = np.arange(max(-(-count // batch), 1) * batch)
        measured = (
            _rows(held_out, np.resize(rows, len(places))) if count else _rows(learnt, 0 * places)
        )
        endings = jax.device_put(self.examples.final_states, devices.shardings(self.mesh, COPIED))
        return *jax.tree.map(self._shared_out, (learnt, measured, places < count)), endings

    def weights(self, params: Params) -> Weights:
        return Weights(self.network, params)

    def remarks(self) -> tuple[list[str], list[str]]:
        learnt, held_out, games, skipped, _ = self.examples
        counts = f"{len(learnt.value):,} positions to learn from, and {len(held_out.value):,}"
        line = f"Read {games:,} games: {counts} held out."
        if skipped:
            line += f" Records that could not be used: {len(skipped):,}."
        warnings = [*self.network.cautions(), *(f"skipped {x}" for x in skipped[:_MOST_WARNINGS])]
        if (more := len(skipped) - _MOST_WARNINGS) > 0:
            warnings.append(f"skipped {more:,} more records.")
        if not learnt.has_value.any():
            warnings.append(
                "no game that it learns from has a result, so the value is not trained."
            )
        return [line], warnings

    def memory_uses(self) -> list[Use]:
        positions = size_of(self.examples.learnt) // self.mesh.size
        return [*super().memory_uses(), Use(positions, "the positions", ("data",))]

    def _shared_out(self, array: np.ndarray) -> jax.Array:
        """Gives each device a run of rows, with no copy on the way. The last may overlap."""
        count = self.mesh.size
        share = -(-len(array) // count)

        def rows(index: tuple[slice, ...] | None) -> np.ndarray:
            start = min((index[0].start or 0) if index else 0, len(array) - share)
            return array[start : start + share]

        shape = (count * share, *array.shape[1:])
        return jax.make_array_from_callback(shape, devices.shardings(self.mesh, SPLIT), rows)

    def _init(self, key: jax.Array, params: Params) -> ImitationState:
        return ImitationState(self.fitter.start(params), key)

    def _iteration(self, state: ImitationState, *constants: Any) -> tuple[ImitationState, Metrics]:
        (learnt, *held_out, final_states), config = constants, self.config
        key, own_key = split_by_device(state.key)

        def update(training: Training, key: jax.Array) -> tuple[Training, Metrics]:
            batch = self._draw(learnt, final_states, key)
            return loss.descend(self.fitter, config, training, key, batch, lacks_values=True)

        keys = jax.random.split(own_key, config.updates)
        training, metrics = jax.lax.scan(update, state.training, keys)
        metrics = jax.lax.pmean(jax.tree.map(jnp.mean, metrics), DATA)
        metrics |= self.fitter.summary(state.training, training) | {"updates": training.updates}
        metrics["positions"] = jnp.int32(config.updates * self.fitter.batch_share * self.mesh.size)
        metrics["skipped_records"] = jnp.int32(len(self.examples.skipped))
        if len(self.examples.held_out.value):
            metrics |= self._measure(training.average, *held_out)
        return ImitationState(training, key), metrics

    @jax.named_scope("replay")
    def _draw(self, learnt: Targets, final_states: State, key: jax.Array) -> Targets:
        row_key, symmetry_key = jax.random.split(key)
        size = (self.fitter.batch_share,)
        batch = _widened(_rows(learnt, jax.random.randint(row_key, size, 0, len(learnt.value))))
        if final := batch.final:
            batch = batch._replace(final=final._replace(states=_rows(final_states, final.states)))
        if not self.fitter.augments:
            return batch
        symmetries = jax.random.randint(symmetry_key, size, 0, len(self.game.symmetries))
        return batch.turned(self.game, symmetries)

    def _measure(self, params: Params, held_out: Targets, is_real: jax.Array) -> Metrics:
        """Measures the held-out losses of the weights that are exported, in play mode."""

        def totals(batch: tuple[Targets, jax.Array]) -> jax.Array:
            targets, is_real = _widened(batch[0]), batch[1]
            log_policy, value = loss.predictions(
                NetworkWithParams(self.network, params), targets.states
            )
            is_best = targets.policy == targets.policy.max(axis=-1, keepdims=True)
            terms = (
                loss.cross_entropy(targets, log_policy),
                jnp.any(is_best & (targets.moves == argmax(log_policy)[:, None]), axis=-1),
                jnp.ones_like(is_real),
                loss.squared_errors(targets, value),
                targets.has_value,
            )
            return jnp.sum(jnp.stack(terms) * is_real, axis=-1)

        batches = jax.tree.map(
            lambda x: x.reshape(-1, self.fitter.batch_share, *x.shape[1:]), (held_out, is_real)
        )
        policy, hits, count, errors, values = jax.lax.psum(
            jax.lax.map(totals, batches).sum(0), DATA
        )
        policy_loss, value_loss = policy / count, errors / jnp.maximum(values, 1)
        return {
            "held_out_loss": policy_loss + self.config.value_weight * value_loss,
            "held_out_policy": policy_loss,
            "held_out_value": value_loss,
            "held_out_accuracy": hits / count,
        }


def _rows(arrays: Any, rows: Any) -> Any:
    return jax.tree.map(lambda x: x[rows], arrays)


def _widened(stored: Targets) -> Targets:
    moves, policy = stored.moves.astype(jnp.int32), stored.policy.astype(jnp.float32)
    return stored._replace(moves=moves, policy=policy)
