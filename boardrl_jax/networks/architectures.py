"""The architectures that a weights file may name. A file never decides what is imported."""

from boardrl_jax.networks.classic import ClassicNetwork
from boardrl_jax.networks.classic_q import ConvQ, DenseQ
from boardrl_jax.networks.layered import LayeredNetwork
from boardrl_jax.networks.linear import LinearQ
from boardrl_jax.networks.lines import LineNetwork
from boardrl_jax.networks.network import NetworkConfig, Precision
from boardrl_jax.networks.patterns import PatternNetwork
from boardrl_jax.networks.pieces import ContactNetwork, PieceNetwork
from boardrl_jax.networks.resnet import ConvolutionNetwork
from boardrl_jax.networks.table import ValueTable
from boardrl_jax.networks.threats import ThreatNetwork
from games import Game

ARCHITECTURES: dict[str, type[LayeredNetwork]] = {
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
