"""For each game, the network that sees all of its moves alike. DQN and imitation start from it."""

from boardrl_jax.networks import NetworkConfig
from games import Game

_ON_CPU = {
    "gomoku": NetworkConfig("lines", channels=16, blocks=3),
    "tictactoe": NetworkConfig("lines", channels=32, blocks=2),
    "halma": NetworkConfig("pieces", channels=32, blocks=2),
    "hive": NetworkConfig("pieces", channels=32, blocks=2),
}


def best_network(game: Game) -> NetworkConfig:
    return _ON_CPU.get(game.name, NetworkConfig())
