"""The classic Q(state, action) networks of Hive and Halma.

A dense layer on the position and the move together is spelt as the sum of one on each.
"""

import math

from boardrl_jax.networks.built_in.layered import Layer
from boardrl_jax.networks.built_in.layers import OUTPUT_GAIN, conv, dense, relu
from boardrl_jax.networks.classic.pairs import PairNetwork
from boardrl_jax.networks.network import Dropout, Params
from games.arrays import Array
from games.errors import InputError


class DenseQ(PairNetwork):
    def layers(self) -> dict[str, Layer]:
        position, move = self.sizes()
        return {
            "position": Layer((math.prod(position), 1024)),
            "move": Layer((move, 1024), 0.5),
            "hidden": Layer((1024, 512)),
            "q": Layer((512, 1), OUTPUT_GAIN),
        }

    def summarise(self, params: Params, positions: Array) -> Array:
        return dense(params, "position", positions.reshape(len(positions), -1))

    def score(self, params: Params, summaries: Array, moves: Array, dropout: Dropout) -> Array:
        x = relu(summaries + dense(params, "move", moves))
        return dense(params, "q", relu(dense(params, "hidden", x)))[:, 0]


class ConvQ(PairNetwork):
    has_dropout = True

    def layers(self) -> dict[str, Layer]:
        position, move = self.sizes()
        if len(position) != 3:
            raise InputError(f"{self.game.name} has no planes to convolve: use dense_q.")
        rows, cols, planes = position
        return {
            "conv1": Layer((3, 3, planes, 16)),
            "conv2": Layer((3, 3, 16, 32)),
            "conv3": Layer((3, 3, 32, 32)),
            "move": Layer((move, 64)),
            "dense1_position": Layer((rows * cols * 32, 256), 0.5),
            "dense1_move": Layer((64, 256)),
            "dense2": Layer((256, 128)),
            "dense3": Layer((128, 64)),
            "q": Layer((64, 1), OUTPUT_GAIN),
        }

    def summarise(self, params: Params, positions: Array) -> Array:
        x = positions
        for name in ("conv1", "conv2", "conv3"):
            x = relu(conv(params, name, x))
        return dense(params, "dense1_position", x.reshape(len(x), -1))

    def score(self, params: Params, summaries: Array, moves: Array, dropout: Dropout) -> Array:
        x = summaries + dense(params, "dense1_move", relu(dense(params, "move", moves)))
        for name in ("dense2", "dense3", "q"):
            x = dense(params, name, dropout(relu(x)))
        return x[:, 0]
