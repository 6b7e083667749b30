"""A residual network in which cells and the game's winning lines talk to each other."""

import numpy as np

from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import (
    OUTPUT_GAIN,
    dense_first,
    project_first,
    relu,
    sum_over,
    value_head,
    value_layers,
)
from boardrl_jax.networks.network import Params
from games.arrays import Array, materialised, namespace
from games.errors import InputError
from games.game import State


class LineNetwork(LayeredNetwork):
    """In each block, every live line hears from its playable cells, and they hear from it.

    No parameter belongs to a place or a direction. So the network fits any board size, has all
    of the board's symmetries built in, and learns from far fewer games than a convolution.
    """

    input_names = ("lines", "playable")
    is_symmetric = True

    def layers(self) -> dict[str, Layer]:
        if self.game.lines is None:
            raise InputError(
                f"{self.game.spec} has no winning lines: use a pieces or resnet network."
            )
        features = self.game.line_features(self.game.init()).shape[-1]
        width = self.config.channels
        layers = {"stem": Layer((features, width), 0.5), "line_stem": Layer((features, width))}
        for block in range(self.config.blocks):
            # Without a bias, a cell that cannot be played sends nothing.
            layers[f"block{block}_send"] = Layer((width, width), 0.3, has_bias=False)
            layers[f"block{block}_receive"] = Layer((width, width), 0.3)
        return layers | {"policy": Layer((width, 1), OUTPUT_GAIN)} | value_layers(2 * width)

    def encode(self, state: State) -> tuple[Array, ...]:
        return self.game.line_features(state), self.game.legal_mask(state)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        xp, cells = namespace(*inputs), self._cells(params, *inputs)
        summary = xp.concatenate([xp.mean(cells, axis=1), xp.max(cells, axis=1)], axis=0)
        return dense_first(params, "policy", cells)[0].T, value_head(params, summary.T)

    def trunk(self, params: Params, *inputs: Array) -> Array:
        return self._cells(params, *inputs).swapaxes(0, 2)

    def _cells(self, params: Params, *inputs: Array) -> Array:
        xp, members = namespace(*inputs), np.asarray(self.game.lines)
        # From here on, arrays are [channels, lines or cells, batch].
        features = materialised(inputs[0].swapaxes(0, 2))
        masks = xp.any(features > 0, axis=0), inputs[1].T
        alive, playable = materialised(tuple(mask.astype(features.dtype) for mask in masks))
        # The root keeps the 20 lines through an open cell from drowning out a single threat.
        crossing = xp.sqrt(sum_over(features, members.T))
        cells = relu(dense_first(params, "stem", crossing)) * playable
        lines = dense_first(params, "line_stem", features)
        for block in range(self.config.blocks):
            sent = sum_over(project_first(cells, params[f"block{block}_send/w"]), members)
            lines = relu(lines + sent) * alive
            received = dense_first(params, f"block{block}_receive", sum_over(lines, members.T))
            cells = relu(cells + received / 4) * playable
        return cells
