"""A residual network over the few cells that matter in a game of k in a row."""

from typing import TypeVar

from boardrl_jax.networks.built_in import messages
from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import (
    OUTPUT_GAIN,
    dense,
    mean_of_nodes,
    relu,
    spread,
    value_head,
    value_layers,
)
from boardrl_jax.networks.network import Params
from games.arrays import Array, namespace
from games.errors import InputError
from games.game import Game, State
from games.parts.inputs import UrgentCells

T = TypeVar("T")

_HEAD_START = 3.0  # of those cells' logits. Every other cell's is 0


class ThreatNetwork(LayeredNetwork):
    """Each cell knows its patterns, and hears from the cells with which it shares open lines.

    It costs the same on any large board, and has all of the board's symmetries built in.
    """

    input_names = UrgentCells._fields
    is_symmetric = True

    def layers(self) -> dict[str, Layer]:
        features, width = self.encode(self.game.init()).features.shape[-1], self.config.channels
        return {
            "stem": Layer((features, width), 0.7),
            **messages.block_layers(self.config, relations=2),
            "policy": Layer((width, 1), OUTPUT_GAIN),
            **value_layers(2 * width),
            # It stays at 0 where the rules are the same for both, so those weights serve renju.
            "role": Layer((1, width), gain=0.0, has_bias=False),
        }

    def encode(self, state: State) -> UrgentCells:
        return require_lines(self.game, self.game.urgent_cells(state))

    def trunk(self, params: Params, *inputs: Array) -> Array:
        seen = UrgentCells(*inputs)
        x = relu(dense(params, "stem", seen.features) + (seen.role * params["role/w"])[:, None])
        return messages.through_blocks(
            params, self.config.blocks, x, [seen.own_links, seen.other_links]
        )

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        seen = UrgentCells(*inputs)
        return heads(self.game, params, self.trunk(params, *inputs), seen.cells, seen.is_used)


def require_lines(game: Game, seen: T | None) -> T:
    if seen is None:
        raise InputError(f"{game.spec} is not k in a row: use a pieces or resnet network.")
    return seen


def heads(
    game: Game, params: Params, x: Array, cells: Array, is_used: Array
) -> tuple[Array, Array]:
    """The logits and the value, from a vector `[B, N, channels]` for each of the cells."""
    xp = namespace(x)
    logits = (dense(params, "policy", x).reshape(len(x), -1) + _HEAD_START) * is_used
    summary = xp.concatenate([mean_of_nodes(x), xp.max(x, axis=1)], axis=-1)
    return spread(logits, cells, game.num_actions), value_head(params, summary, is_leaky=True)
