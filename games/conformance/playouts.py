"""Random games, with every promise checked at every position."""

import importlib.util
from typing import Any

import numpy as np

from games.conformance import promises, start
from games.conformance.faults import ConformanceError, at_position, call, require
from games.conformance.promises import Position
from games.game import Game
from games.registry import make_unchecked


def check(game: Game | str, *, num_games: int = 4, max_plies: int = 2000, seed: int = 0) -> None:
    """Plays seeded random games and raises `ConformanceError` at the first broken promise.

    The rules run eagerly and, where JAX is installed, under `jit` and `vmap` as well.
    """
    game = make_unchecked(game)
    rng = np.random.default_rng(seed)
    with at_position(game, []):
        start.check(game)
    try:
        visited = [position for _ in range(num_games) for position in _play(game, rng, max_plies)]
        if visited and importlib.util.find_spec("jax"):
            from games.conformance import traced

            traced.check(game, visited)
    except ConformanceError as error:
        if odd := start.odd_field(game.init()):
            raise ConformanceError(f"{error}\n{odd}") from error.__cause__
        raise


def _play(game: Game, rng: np.random.Generator, max_plies: int) -> list[Position]:
    limit = game.max_plies or max_plies
    state, history, visited = game.init(), list[int](), list[Position]()
    at_start: dict[str, Any] = {}
    while True:
        with at_position(game, history):
            promises.check_views(game, state, at_start)
            if game.done(state):
                promises.check_finished(game, state, rng)
                return [*visited, Position(state, 0, history)]
            require(len(history) < limit, f"a game must end within {limit} plies: set its outcome")
            action = promises.check_unfinished(game, state, rng)
            visited.append(Position(state, action, history))
            state, history = call(game, "step", state, action), [*history, action]
