"""A residual convolutional network for any game."""

from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import (
    OUTPUT_GAIN,
    as_image,
    conv,
    dense,
    relu,
    value_head,
    value_layers,
)
from boardrl_jax.networks.network import Params
from games.arrays import Array, namespace
from games.game import State

_BOARD = (1, 2)
_POLICY_PLANES = 4


class ConvolutionNetwork(LayeredNetwork):
    """Where actions are cells, no parameter depends on the board's size.

    There is no normalisation layer, so a position's output never depends on its batch. Each
    block starts near the identity instead.
    """

    input_names = ("planes",)

    def layers(self) -> dict[str, Layer]:
        rows, cols, planes = self.encode(self.game.init())[0].shape
        width = self.config.channels
        layers = {"stem": Layer((3, 3, planes, width), 0.7)}
        for block in range(self.config.blocks):
            layers[f"block{block}_in"] = Layer((3, 3, width, width))
            layers[f"block{block}_out"] = Layer((3, 3, width, width), 0.3 / self.config.blocks)
        if self.game.actions_are_cells:
            layers["policy"] = Layer((width, 1), OUTPUT_GAIN)
        else:
            flat = rows * cols * _POLICY_PLANES
            layers["policy_planes"] = Layer((width, _POLICY_PLANES))
            layers["policy"] = Layer((flat, self.game.num_actions), OUTPUT_GAIN)
        return layers | value_layers(2 * width)

    def encode(self, state: State) -> tuple[Array, ...]:
        return (as_image(self.game.features(state)),)

    def trunk(self, params: Params, *inputs: Array) -> Array:
        x = relu(conv(params, "stem", inputs[0]))
        for block in range(self.config.blocks):
            hidden = relu(conv(params, f"block{block}_in", x))
            x = relu(x + conv(params, f"block{block}_out", hidden))
        return x

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        x = self.trunk(params, *inputs)
        xp = namespace(x)
        summary = xp.concatenate([xp.mean(x, axis=_BOARD), xp.max(x, axis=_BOARD)], axis=-1)
        value = value_head(params, summary)
        if not self.game.actions_are_cells:
            x = relu(dense(params, "policy_planes", x)).reshape(len(x), -1)
        return dense(params, "policy", x).reshape(len(x), -1), value
