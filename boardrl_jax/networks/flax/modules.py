"""Our networks as Flax modules, to build, wrap or give another head."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from flax import nnx

import games
from boardrl_jax.core.precision import full_precision
from boardrl_jax.networks.built_in.architectures import build
from boardrl_jax.networks.built_in.layered import LayeredNetwork
from boardrl_jax.networks.network import NetworkConfig, Params
from games.game import Game, State


class _Layer(nnx.Module):
    def __init__(self, kernel: jax.Array, bias: jax.Array | None) -> None:
        self.w = nnx.Param(kernel)
        if bias is not None:
            self.b = nnx.Param(bias)


class OurModule(nnx.Module):
    """It holds an architecture's layers as attributes, so its paths are those of a weights file."""

    _kind: ClassVar[str]

    def __init__(
        self, game: Game | str, rngs: nnx.Rngs, *, channels: int = 32, blocks: int = 2
    ) -> None:
        self._architecture = build(games.make(game), NetworkConfig(self._kind, channels, blocks))
        self._hold(_initial(rngs.params(), self._architecture))

    def encode(self, game: Game, state: State) -> tuple[jax.Array, ...]:
        """The inputs for one position."""
        architecture = self._architecture
        if game.spec != architecture.game.spec:
            raise games.InputError(
                f"this {type(self).__name__} was built for {architecture.game.spec}, "
                f"not for {game.spec}."
            )
        return build(game, architecture.config).encode(state)

    def __call__(self, *inputs: Any) -> tuple[jax.Array, jax.Array]:
        """For a batch of inputs: logits `[B, num_actions]`, not masked, and values `[B]`."""
        with full_precision():
            return self._architecture.apply(parameters(self), *_unpacked(inputs))

    def _hold(self, params: Params) -> None:
        for name in self._architecture.layers():
            setattr(self, name, _Layer(params[f"{name}/w"], params.get(f"{name}/b")))


class _Residual(OurModule):
    def trunk(self, *inputs: Any) -> jax.Array:
        """The vectors after the last block, with the batch first and the channels last."""
        return self._architecture.trunk(parameters(self), *_unpacked(inputs))  # type: ignore[attr-defined]


class Lines(_Residual):
    """Cells and winning lines talk to each other. Its trunk gives `[B, cells, channels]`."""

    _kind = "lines"
    is_symmetric = True


class Pieces(_Residual):
    """Pieces talk to those that they touch. Its trunk gives `[B, pieces, channels]`."""

    _kind = "pieces"
    is_symmetric = True


class Threats(_Residual):
    """The most urgent cells of k in a row talk to each other. Its trunk is `[B, 32, channels]`."""

    _kind = "threats"
    is_symmetric = True


class Patterns(_Residual):
    """A `Threats` that sees more of each cell, and has eight kinds of link between them."""

    _kind = "patterns"
    is_symmetric = True


class Contacts(_Residual):
    """A faster `Pieces`, with one kind of link. Its trunk gives `[B, pieces, channels]`."""

    _kind = "contacts"
    is_symmetric = True


class Board(_Residual):
    """A `ResNet` that also sees the legal moves, and shares its policy between the cells."""

    _kind = "board"


class ResNet(_Residual):
    """3x3 convolutions, for any game. Its trunk gives `[B, rows, cols, channels]`."""

    _kind = "resnet"


class Classic(OurModule):
    _kind = "classic"


BY_KIND = {
    module._kind: module
    for module in (Threats, Patterns, Contacts, Lines, Pieces, Board, ResNet, Classic)
}


def holding(network: LayeredNetwork, params: Params) -> OurModule:
    """Makes the module of a built-in network, with these parameters, which may be traced."""
    config = network.config
    sizes = {"channels": config.channels, "blocks": config.blocks}
    module = nnx.eval_shape(lambda: BY_KIND[config.kind](network.game, nnx.Rngs(0), **sizes))
    module._hold(jax.tree.map(jnp.asarray, params))
    return module


def as_built_in(module: Any) -> LayeredNetwork | None:
    """Gives the network behind one of our modules, unless the user has added or replaced a part."""
    if type(module) not in BY_KIND.values():
        return None
    found = {"/".join(map(str, path)): x.shape for path, x in nnx.to_flat_state(nnx.state(module))}
    return module._architecture if found == module._architecture.shapes() else None


def parameters(module: OurModule) -> Params:
    """Reads those of its architecture, by their paths."""
    paths = (path.split("/") for path in module._architecture.shapes())
    return {f"{layer}/{part}": getattr(getattr(module, layer), part)[...] for layer, part in paths}


def _unpacked(inputs: tuple[Any, ...]) -> tuple[Any, ...]:
    """What `encode` gives may come whole, or as an argument for each part."""
    return inputs[0] if len(inputs) == 1 and isinstance(inputs[0], tuple) else inputs


@jax.jit(static_argnums=1)
def _initial(key: jax.Array, architecture: LayeredNetwork) -> Params:
    """From one draw, because each shape's would be compiled apart."""
    layers = architecture.layers()
    ends = np.cumsum([np.prod(layer.shape) for layer in layers.values()])
    draws = jnp.split(jax.random.normal(key, (ends[-1],)), ends[:-1])
    params = {name: jnp.zeros(shape) for name, shape in architecture.shapes().items()}
    for (name, layer), draw in zip(layers.items(), draws, strict=True):
        params[f"{name}/w"] = layer.deviation * draw.reshape(layer.shape)
    return params
