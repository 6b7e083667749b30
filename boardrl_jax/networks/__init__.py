"""Models that give a policy and a value. Each is written once, and runs under JAX and NumPy."""

from boardrl_jax.networks.classic import ClassicNetwork
from boardrl_jax.networks.classic_q import ConvQ, DenseQ
from boardrl_jax.networks.linear import LinearQ
from boardrl_jax.networks.lines import LineNetwork
from boardrl_jax.networks.network import Network, NetworkConfig, Params, Precision
from boardrl_jax.networks.pieces import PieceNetwork
from boardrl_jax.networks.resnet import ResNet
from boardrl_jax.networks.table import ValueTable
from games import Game

__all__ = ["Network", "NetworkConfig", "Params", "Precision", "build"]

_KINDS: dict[str, type[Network]] = {
    "resnet": ResNet,
    "lines": LineNetwork,
    "pieces": PieceNetwork,
    "classic": ClassicNetwork,
    "dense_q": DenseQ,
    "conv_q": ConvQ,
    "linear": LinearQ,
    "extended_linear": LinearQ,
    "table": ValueTable,
    "folded_table": ValueTable,
}


def build(game: Game, config: NetworkConfig, precision: Precision = "float32") -> Network:
    return _KINDS[config.kind](game, config, precision)
