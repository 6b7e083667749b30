"""A residual network in which cells talk to each other along the game's winning lines."""

import numpy as np

from boardrl_jax.networks.layers import (
    OUTPUT_GAIN,
    dense,
    pool,
    relu,
    sum_over,
    value_head,
    value_layers,
)
from boardrl_jax.networks.network import Layer, Network, Params
from games.arrays import Array, namespace
from games.errors import InputError
from games.game import State


class LineNetwork(Network):
    """In each block, every live line sums its playable cells and sends a message back to them.

    No parameter belongs to a place or a direction. So the network fits any board size, has all
    of the board's symmetries built in, and learns from far fewer games than a convolution.
    """

    input_names = ("cells", "lines", "playable")

    def layers(self) -> dict[str, Layer]:
        if self.game.lines is None:
            raise InputError(f"{self.game.spec} has no winning lines: use the resnet network.")
        cells, lines, _ = self.encode(self.game.init())
        width = self.config.channels
        layers = {"stem": Layer((cells.shape[-1], width), 0.5)}
        for block in range(self.config.blocks):
            layers[f"block{block}_send"] = Layer((width, width), 0.3)
            layers[f"block{block}_line"] = Layer((lines.shape[-1], width))
            layers[f"block{block}_receive"] = Layer((width, width), 0.3)
        return layers | {"policy": Layer((width, 1), OUTPUT_GAIN)} | value_layers(2 * width)

    def encode(self, state: State) -> tuple[Array, ...]:
        cells = self.game.features(state).reshape(self.game.num_actions, -1)
        return cells, self.game.line_features(state), self.game.legal_mask(state)[:, None]

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        # With the batch in the middle, sums over cells or lines are single matrix products.
        cells, lines, playable = (array.swapaxes(0, 1) for array in inputs)
        members = np.asarray(self.game.lines, cells.dtype)
        alive = namespace(lines).any(lines > 0, axis=-1, keepdims=True)
        x = relu(dense(params, "stem", cells)) * playable
        for block in range(self.config.blocks):
            sent = sum_over(dense(params, f"block{block}_send", x) * playable, members)
            messages = relu(sent + dense(params, f"block{block}_line", lines)) * alive
            received = dense(params, f"block{block}_receive", sum_over(messages, members.T) / 4)
            x = relu(x + received) * playable
        return dense(params, "policy", x)[..., 0].T, value_head(params, pool(x, axis=0))
