"""Residual blocks in which a few nodes hear from those they are linked to, and from all at once."""

from collections.abc import Sequence

from boardrl_jax.networks.built_in.layered import Layer
from boardrl_jax.networks.built_in.layers import dense, leaky, mean_of_nodes, relu
from boardrl_jax.networks.network import NetworkConfig, Params
from games.arrays import Array, materialised, namespace


def block_layers(
    config: NetworkConfig, relations: int, is_leaky: bool = True, parts: int = 1
) -> dict[str, Layer]:
    """Leaky blocks also have a hidden layer on the mean of all the nodes."""
    width, layers = config.channels, {}
    for block in (f"block{number}" for number in range(config.blocks)):
        layers[f"{block}_in"] = Layer((width + relations * _share(width, parts), width), 0.5)
        if is_leaky:
            layers[f"{block}_pool"] = Layer((width, width))
        layers[f"{block}_all"] = Layer((width, width), 0.5)
        layers[f"{block}_out"] = Layer((width, width), 0.5 / config.blocks)
    return layers


def through_blocks(
    params: Params,
    blocks: int,
    x: Array,
    links: Sequence[Array],
    is_leaky: bool = True,
    parts: int = 1,
    weights: Array | None = None,
) -> Array:
    """`x` is `[B, N, channels]`. A matrix of links is `[B, N * kinds, N]`, a node's rows together.

    The channels are in `parts`, which the blocks take turns to send along the links. `weights`
    `[B, N, 1]` are the nodes' in their mean.
    """
    xp, width = namespace(x), x.shape[-1]
    for number in range(blocks):
        block, pooled = f"block{number}", mean_of_nodes(x if weights is None else x * weights)
        if is_leaky:
            pooled = leaky(dense(params, f"{block}_pool", materialised(pooled)))
        first = number % parts * width // parts
        sent = x[:, :, first : first + _share(width, parts)]
        received = ((matrix @ sent).reshape(len(x), x.shape[1], -1) for matrix in links)
        heard = xp.concatenate([x, *received], axis=-1)
        hidden = dense(params, f"{block}_in", heard)
        hidden += dense(params, f"{block}_all", pooled)[:, None]
        change = dense(params, f"{block}_out", (leaky if is_leaky else relu)(hidden))
        change += x
        x = relu(change)
    return x


def _share(width: int, parts: int) -> int:
    return max(width // parts, 1)
