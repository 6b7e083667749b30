"""The Swap2 opening. One side offers three stones, and the other chooses a colour or adds two."""

from collections.abc import Callable

import numpy as np

from boardrl_jax.search.thinking import Limit, Thought
from games import InputError
from games.game import State
from games.k_in_a_row import Gomoku

Think = Callable[[State, Limit], Thought]

# So many openings get a glance, and then the most even few share the rest of the time.
_DRAWN, _FINALISTS, _GLANCE = 60, 4, 8
_REACH = 2  # of an offer's stones from its middle


def answer(game: Gomoku, stones: list[int], think: Think, limit: Limit) -> list[int]:
    """The cells to play, or none in order to swap. With 3 or 5 stones, White is to move."""
    if not stones:
        return _even_offer(game, think, limit)
    if len(stones) not in (3, 5):
        raise InputError(f"swap2 has 0, 3 or 5 stones, not {len(stones)}.")
    thought = think(_position(game, stones), limit)
    return [] if (thought.value or 0) < 0 else [thought.move]


def _even_offer(game: Gomoku, think: Think, limit: Limit) -> list[int]:
    def bias(offer: list[int], limit: Limit) -> float:
        return abs(think(_position(game, offer), limit).value or 0)

    rng, glanced = np.random.default_rng(), list[tuple[float, list[int]]]()
    first_part = limit.within(limit.seconds_left / 2)
    while len(glanced) < _DRAWN and not (glanced and first_part.is_reached()):
        offer = _drawn(game, rng)
        glanced.append((bias(offer, Limit(_GLANCE, 1, first_part.deadline)), offer))
    finalists = [offer for _, offer in sorted(glanced)[:_FINALISTS]]
    if (seconds := limit.seconds_left / len(finalists)) == 0:
        return finalists[0]
    return min(finalists, key=lambda offer: bias(offer, limit.within(seconds)))


def _drawn(game: Gomoku, rng: np.random.Generator) -> list[int]:
    """Three cells near each other, anywhere on the board."""
    middle = rng.integers(game.grid)[:, None, None]
    is_near = abs(np.indices(game.grid) - middle).max(axis=0) <= _REACH
    return rng.choice(np.flatnonzero(is_near), 3, replace=False).tolist()


def _position(game: Gomoku, stones: list[int]) -> State:
    return game.position(stones[1::2], stones[::2])
