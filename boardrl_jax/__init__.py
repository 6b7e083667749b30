"""Train board-game agents on accelerators.

    import boardrl_jax as brl

    game = brl.make("gomoku:size=9")
    run = brl.train("alphazero", game=game, minutes=5)
    print(brl.arena.match(game, run, "greedy"))

A name's module is imported when the name is first used, so playing with NumPy never loads JAX.
"""

from typing import TYPE_CHECKING

from boardrl_jax.core import lazy as _lazy
from boardrl_jax.core import shadowing as _shadowing

_shadowing.require_our_games()

if TYPE_CHECKING:
    from boardrl_jax import agents, arena, envs, inference, networks, search
    from boardrl_jax.inference import load
    from boardrl_jax.runs.training import train
    from games import make

__all__ = ["agents", "arena", "envs", "inference", "load", "make", "networks", "search", "train"]

__getattr__ = _lazy.attributes(
    __name__,
    {name: f"{__name__}.{name}" for name in __all__}
    | {"make": "games", "load": f"{__name__}.inference", "train": f"{__name__}.runs.training"},
)


def __dir__() -> list[str]:
    return __all__
