"""Makes one of our networks wider and deeper, and keeps what it computes.

A new channel starts with random weights in and none out to the old channels. A new block starts
with a last layer of zeros. So both add nothing at first, and have a gradient from the first step.
"""

import numpy as np

from boardrl_jax.networks.built_in.architectures import build
from boardrl_jax.networks.network import NetworkConfig, Params
from games import Game, InputError

# The kinds that have a width and a depth, each with the parts into which it cuts its channels.
GROWING_KINDS = {
    **dict.fromkeys(("board", "resnet", "lines", "threats"), 1),
    **dict.fromkeys(("pieces", "contacts"), 2),
    "patterns": 4,
}


def can_grow(config: NetworkConfig) -> bool:
    return config.kind in GROWING_KINDS and not config.channels % GROWING_KINDS[config.kind]


def require_growth(small: NetworkConfig, large: NetworkConfig) -> None:
    if small.kind != large.kind or small.channels > large.channels or small.blocks > large.blocks:
        raise InputError(
            f"a {described(small)} can grow wider and deeper, but cannot become a "
            f"{described(large)}.\nDrop those --network flags, or teach the new network with "
            "boardrl selfplay and boardrl train imitation."
        )
    if small != large and not (can_grow(small) and can_grow(large)):
        parts = GROWING_KINDS.get(small.kind)
        why = f"its channels must be a multiple of {parts}" if parts else "it has only one size"
        raise InputError(f"a {described(small)} cannot grow into a {described(large)}: {why}.")


def described(config: NetworkConfig) -> str:
    size = f" of {config.channels} x {config.blocks}" if config.kind in GROWING_KINDS else ""
    return f"{config.kind} network{size}"


def grown(
    game: Game, params: Params, small: NetworkConfig, large: NetworkConfig, seed: int
) -> Params:
    """The parameters with which `large` gives the outputs that `small` gives with `params`."""
    if small == large:
        return params
    require_growth(small, large)
    network = build(game, large)
    result = network.init(seed)
    last_layers = {name.partition("_")[0]: name for name in network.layers()}
    silent = ["policy", *(last_layers[f"block{n}"] for n in range(small.blocks, large.blocks))]
    for name in silent:
        result[f"{name}/w"][:] = 0
    for name, old in params.items():
        sizes = zip(old.shape, result[name].shape, strict=True)
        places = [_places(before, after, small.channels, large.channels) for before, after in sizes]
        result[name][..., places[-1]] = 0
        result[name][np.ix_(*places)] = old
    return result


def _places(before: int, after: int, narrow: int, wide: int) -> np.ndarray:
    """Where the entries of an axis go. It is some runs of channels, and then any other inputs.

    Spreading the channels evenly keeps each within its run, however many runs there are.
    """
    channels = 0 if before == after else (after - before) * narrow // (wide - narrow)
    old = np.arange(before)
    return np.where(old < channels, old * wide // narrow, old + after - before)
