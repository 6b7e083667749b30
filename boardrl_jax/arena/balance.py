"""Finding openings that favour neither side, in the eyes of any agent."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from boardrl_jax.agents import Agent
from boardrl_jax.arena import openings
from boardrl_jax.arena.openings import Openings
from boardrl_jax.arena.schedule import Schedule
from games import Game

_AT_ONCE = 32  # positions that an agent values


class Judged(NamedTuple):
    actions: list[int]
    advantage: float  # of whichever side has one, from 0 to 1


def candidates(game: Game, count: int, plies: int, seed: int) -> Openings:
    """Up to `count` random openings. None is another's image, or leads to the same position."""
    drawn = openings.draw(game, jax.random.key(seed), count, plies)
    found: dict[bytes, int] = {}
    for row in range(count):
        state = jax.tree.map(lambda x, row=row: x[row], drawn.states)
        images = (game.transform(state, symmetry) for symmetry in range(len(game.symmetries)))
        found.setdefault(min(np.asarray(game.observe(x)).tobytes() for x in images), row)
    return drawn.at(np.array([*found.values()]))


def judge(
    agent: Agent,
    pool: Openings,
    games: int,
    seed: int,
    concurrency: int,
    on_progress: Callable[[int], None],
) -> list[Judged]:
    """The most even first: by the agent's value or, if it has none, by `games` with itself."""
    values = _values(agent, pool, seed, on_progress)
    if values is None:
        values = _results(agent, pool, games, seed, concurrency, on_progress)
    order = np.argsort(abs(values), kind="stable")
    return [Judged(pool.actions[row], float(abs(values[row]))) for row in order]


def _values(
    agent: Agent, pool: Openings, seed: int, on_progress: Callable[[int], None]
) -> np.ndarray | None:
    if not agent.is_batched or type(agent).act_with_policy is Agent.act_with_policy:
        return None
    count, values = len(pool.actions), []
    value = jax.jit(lambda key, states: agent.act_with_policy(key, states)[2])
    for start in range(0, count, _AT_ONCE):
        key = jax.random.fold_in(jax.random.key(seed), start)
        values.append(value(key, pool.at(np.arange(start, start + _AT_ONCE) % count).states))
        on_progress(start)
    found = np.concatenate(values)[:count]
    return None if np.isnan(found).any() else found


def _results(
    agent: Agent,
    pool: Openings,
    games: int,
    seed: int,
    concurrency: int,
    on_progress: Callable[[int], None],
) -> np.ndarray:
    """Each side first moves at random, or an agent might repeat one game."""
    game, rng = agent.game, np.random.default_rng(seed)

    def varied(row: int) -> list[int]:
        state = jax.tree.map(lambda x: x[row], pool.states)
        return pool.actions[row] + openings.continued(game, state, rng, plies=2)

    book = [varied(row) for row in range(len(pool.actions)) for _ in range(games)]
    schedule = Schedule(game, len(book), seed, book, repeats=1)
    played = schedule.play((agent, agent), concurrency, lambda count: on_progress(count // games))
    return np.reshape([one.result for one in played], (-1, games)).mean(axis=1)
