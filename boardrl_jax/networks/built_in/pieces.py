"""A residual network in which pieces talk to the pieces that they touch."""

import functools
from operator import or_

from boardrl_jax.networks.built_in import messages
from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import OUTPUT_GAIN, dense, relu, value_head, value_layers
from boardrl_jax.networks.network import Params
from games.arrays import Array, materialised, namespace
from games.errors import InputError
from games.game import Graph, State


class PieceNetwork(LayeredNetwork):
    """An action's logit is the product of a vector for its piece and one for its place.

    No parameter belongs to a cell or to a numbered piece. So the network needs no board with an
    edge, fits any number of pieces, and is all matrix products.
    """

    input_names = Graph._fields
    is_symmetric = True
    is_leaky = False

    def layers(self) -> dict[str, Layer]:
        graph = self.encode(self.game.init())
        width = self.config.channels
        # There are many more places than pieces, so their vectors are shorter.
        narrow = max(width // 2, 1)
        layers = {
            "stem": Layer((graph.pieces.shape[-1], width), 0.7),
            "overall": Layer((graph.overall.shape[-1], width), 0.3),
        }
        layers |= messages.block_layers(
            self.config, len(self._relations(graph.links[None])), self.is_leaky
        )
        layers["place"] = Layer((len(graph.places), narrow))
        layers["border"] = Layer((width, narrow), 0.3)
        layers["policy"] = Layer((width, narrow), OUTPUT_GAIN)
        return layers | value_layers(2 * width + graph.overall.shape[-1])

    def encode(self, state: State) -> Graph:
        if (graph := self.game.graph(state)) is None:
            raise InputError(f"{self.game.spec} has no moving pieces: use the resnet network.")
        return graph

    def trunk(self, params: Params, *inputs: Array) -> Array:
        graph = _as_floats(params, inputs)
        x = dense(params, "stem", graph.pieces) + dense(params, "overall", graph.overall)[:, None]
        links, blocks = self._relations(graph.links), self.config.blocks
        weights = self._weights_in_means(graph)
        return messages.through_blocks(
            params, blocks, relu(x), links, self.is_leaky, weights=weights
        )

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        xp, graph = namespace(*inputs), _as_floats(params, inputs)
        x = self.trunk(params, *graph)
        # The places stay on the last axis, where these small products run fastest.
        own_weights = xp.broadcast_to(params["place/w"], (len(x), *params["place/w"].shape))
        weights = xp.concatenate([own_weights, dense(params, "border", x)], axis=1).swapaxes(1, 2)
        places = materialised(weights) @ xp.concatenate([graph.places, graph.borders], axis=1)
        places = relu(places + params["place/b"][:, None])
        movers = dense(params, "policy", x[:, : self.game.num_actions // places.shape[2]])
        moves = (movers @ places).reshape(len(x), -1)
        if (in_means := self._weights_in_means(graph)) is not None:
            x = x * in_means
        sides = xp.mean(x.reshape(len(x), 2, -1, x.shape[-1]), axis=2).reshape(len(x), -1)
        value = value_head(params, xp.concatenate([sides, graph.overall], axis=-1), self.is_leaky)
        # A pass is only ever the one legal move, so its logit does not matter.
        return xp.pad(moves, ((0, 0), (0, 1))), value

    def _weights_in_means(self, graph: Graph) -> Array | None:
        """Takes left-out pieces out of the means, so the outputs are those of the smaller game."""
        if not self.game.advice.smaller_starts:
            return None
        is_in_game = graph.pieces.max(axis=2, keepdims=True)
        return is_in_game / is_in_game.mean(axis=1, keepdims=True)

    def _relations(self, links: Array) -> list[Array]:
        return list(links.swapaxes(0, 1))


class ContactNetwork(PieceNetwork):
    """The same with one kind of link, which is faster, and with a layer more for the whole."""

    is_leaky = True

    def encode(self, state: State) -> Graph:
        graph = super().encode(state)
        return graph._replace(links=functools.reduce(or_, graph.links))

    def _relations(self, links: Array) -> list[Array]:
        return [links]


def _as_floats(params: Params, inputs: tuple[Array, ...]) -> Graph:
    return Graph(*(array.astype(params["stem/w"].dtype) for array in inputs))
