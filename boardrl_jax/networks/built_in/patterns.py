"""A residual network over the same few cells as `threats`, which sees more of each."""

from boardrl_jax.networks.built_in import messages
from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import OUTPUT_GAIN, dense, project, relu, value_layers
from boardrl_jax.networks.built_in.threats import heads, require_lines
from boardrl_jax.networks.network import Params
from games.arrays import Array
from games.game import State
from games.parts.inputs import LinkedCells

_PARTS = 4  # of the channels. A block sends one, so eight kinds of link cost as much as two


class PatternNetwork(LayeredNetwork):
    """A cell hears each kind of link apart: the other end of a four is not a mere neighbour."""

    input_names = LinkedCells._fields
    is_symmetric = True

    def layers(self) -> dict[str, Layer]:
        seen, width = self.encode(self.game.init()), self.config.channels
        return {
            "stem": Layer((seen.features.shape[-1], width), 0.7),
            # It starts at 0, and the role's row stays there where the rules are the same for both.
            "overall": Layer((len(seen.overall), width), gain=0.0, has_bias=False),
            **messages.block_layers(self.config, seen.links.shape[1], parts=_PARTS),
            "policy": Layer((width, 1), OUTPUT_GAIN),
            **value_layers(2 * width),
        }

    def encode(self, state: State) -> LinkedCells:
        return require_lines(self.game, self.game.linked_cells(state))

    def trunk(self, params: Params, *inputs: Array) -> Array:
        seen = LinkedCells(*inputs)
        overall = project(seen.overall, params["overall/w"])[:, None]
        x = relu(dense(params, "stem", seen.features) + overall)
        links = seen.links.reshape(len(x), -1, x.shape[1])
        return messages.through_blocks(params, self.config.blocks, x, [links], parts=_PARTS)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        seen = LinkedCells(*inputs)
        return heads(self.game, params, self.trunk(params, *inputs), seen.cells, seen.is_used)
