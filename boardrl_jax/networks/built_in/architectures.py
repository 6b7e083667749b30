"""The architectures that a weights file may name. A file never decides what is imported."""

from boardrl_jax.networks.built_in.board import BoardNetwork
from boardrl_jax.networks.built_in.layered import LayeredNetwork
from boardrl_jax.networks.built_in.linear import LinearQ
from boardrl_jax.networks.built_in.lines import LineNetwork
from boardrl_jax.networks.built_in.patterns import PatternNetwork
from boardrl_jax.networks.built_in.pieces import ContactNetwork, PieceNetwork
from boardrl_jax.networks.built_in.resnet import ConvolutionNetwork
from boardrl_jax.networks.built_in.table import ValueTable
from boardrl_jax.networks.built_in.threats import ThreatNetwork
from boardrl_jax.networks.classic.gomoku import ClassicNetwork
from boardrl_jax.networks.classic.q import ConvQ, DenseQ
from boardrl_jax.networks.network import NetworkConfig, Precision
from games import Game

ARCHITECTURES: dict[str, type[LayeredNetwork]] = {
    "board": BoardNetwork,
    "resnet": ConvolutionNetwork,
    "lines": LineNetwork,
    "pieces": PieceNetwork,
    "threats": ThreatNetwork,
    "patterns": PatternNetwork,
    "contacts": ContactNetwork,
    "classic": ClassicNetwork,
    "dense_q": DenseQ,
    "conv_q": ConvQ,
    "linear": LinearQ,
    "extended_linear": LinearQ,
    "table": ValueTable,
    "folded_table": ValueTable,
}


def build(game: Game, config: NetworkConfig, precision: Precision = "float32") -> LayeredNetwork:
    return ARCHITECTURES[config.kind](game, config, precision)
