"""The classic Gomoku network: three convolutions and two dense heads."""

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
from games.arrays import Array
from games.game import State


class ClassicNetwork(LayeredNetwork):
    """It sees the plain observation, and its dense layers tie it to one board size."""

    input_names = ("planes",)

    def layers(self) -> dict[str, Layer]:
        rows, cols, planes = self.encode(self.game.init())[0].shape
        return {
            "conv1": Layer((3, 3, planes, 32)),
            "conv2": Layer((3, 3, 32, 64)),
            "conv3": Layer((3, 3, 64, 128)),
            "policy_planes": Layer((128, 4)),
            "policy": Layer((rows * cols * 4, self.game.num_actions), OUTPUT_GAIN),
            "value_planes": Layer((128, 2)),
        } | value_layers(rows * cols * 2)

    def encode(self, state: State) -> tuple[Array, ...]:
        return (as_image(self.game.observe(state)),)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        (x,) = inputs
        for name in ("conv1", "conv2", "conv3"):
            x = relu(conv(params, name, x))
        policy_planes = relu(dense(params, "policy_planes", x)).reshape(len(x), -1)
        value_planes = relu(dense(params, "value_planes", x)).reshape(len(x), -1)
        return dense(params, "policy", policy_planes), value_head(params, value_planes)
