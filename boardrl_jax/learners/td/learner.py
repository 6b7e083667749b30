"""The tabular learner's state, and the one jitted iteration that advances it."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.devices import COPIED, DATA, split_by_device
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners.learner import Learner
from boardrl_jax.learners.own_parts import NO_PARTS, OwnParts
from boardrl_jax.learners.td import rule
from boardrl_jax.learners.td.config import TDConfig
from boardrl_jax.networks import Params
from boardrl_jax.networks.built_in.table import VALUES, ValueTable
from boardrl_jax.search.play_style import BARE
from games import Game


class TDState(NamedTuple):
    tables: rule.Tables
    key: jax.Array


class TD(Learner[TDConfig]):
    name = "td"
    specs = COPIED

    def __init__(self, game: Game, config: TDConfig, own: OwnParts = NO_PARTS) -> None:
        super().__init__(game, config, own=own)
        self.numbering = ValueTable(game, config.network).numbering

    def parameters(self, state: TDState) -> Params:
        return {VALUES: state.tables.moved}

    def weights(self, params: Params) -> Weights:
        """Cuts values to their 8 leading bits, which play as well and compress to half the size."""
        shortened = np.asarray(params[VALUES]).view(np.uint32) & np.uint32(0xFFFF0000)
        return Weights(self.network, {VALUES: shortened.view(np.float32)}, style=BARE)

    def _init(self, key: jax.Array, params: Params) -> TDState:
        return TDState(rule.Tables(params[VALUES], -params[VALUES]), key)

    def _iteration(self, state: TDState, *_: Any) -> tuple[TDState, dict[str, jax.Array]]:
        config = self.config
        key, own_key = split_by_device(state.key)
        games = config.parallel_games // self.mesh.size

        def play_and_learn(tables: rule.Tables, key: jax.Array) -> tuple[rule.Tables, dict]:
            plies = rule.play(self.numbering, tables.moved, config.epsilon, key, games)
            tables, errors = rule.learn(tables, plies, config.learning_rate)
            return tables, {
                "loss": errors / 2 / jnp.sum(plies.is_played),
                "game_length": jnp.sum(plies.is_played) / games,
                "first_wins": jnp.sum(plies.wins[0::2]),
                "second_wins": jnp.sum(plies.wins[1::2]),
            }

        keys = jax.random.split(own_key, config.rounds)
        tables, metrics = jax.lax.scan(play_and_learn, state.tables, keys)
        if self.mesh.size > 1:
            tables = jax.tree.map(merge, state.tables, tables)

        metrics = jax.lax.psum(jax.tree.map(jnp.sum, metrics), DATA)
        for name in ("loss", "game_length"):
            metrics[name] /= config.rounds * self.mesh.size
        metrics["games"] = jnp.int32(config.rounds * config.parallel_games)
        metrics["draws"] = metrics["games"] - metrics["first_wins"] - metrics["second_wins"]
        return TDState(tables, key), metrics


def merge(before: jax.Array, after: jax.Array) -> jax.Array:
    """Merges the devices' copies: an entry becomes the mean of those that changed it."""
    is_changed = after != before
    total, count = jax.lax.psum((after * is_changed, is_changed.astype(jnp.float32)), DATA)
    return jnp.where(count > 0, total / jnp.maximum(count, 1), before)
