"""Board games as pure functions that run traced under JAX and eagerly under NumPy."""

from games.arrays import namespace
from games.board_symmetry import Turns
from games.conformance import ConformanceError, check
from games.errors import InputError
from games.game import Game, Graph, Outcome, Tactics
from games.loops import until_stable, while_loop
from games.registry import make

__all__ = [
    "ConformanceError",
    "Game",
    "Graph",
    "InputError",
    "Outcome",
    "Tactics",
    "Turns",
    "check",
    "make",
    "namespace",
    "until_stable",
    "while_loop",
]
