"""An agent's opinion of a position, and of each move in a record."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from boardrl_jax.agents.agent import Agent
from boardrl_jax.search.thinking import Limit, Thought
from games import InputError
from games.game import State
from games.records import Record

# What a move must give away, on the scale from -1 to 1.
MISTAKE, BLUNDER = 0.3, 0.7
_SIMULATIONS = 2000  # for each position, if there is time


class Mistake(NamedTuple):
    ply: int  # from 1
    move: str
    better: str
    loss: float

    @property
    def mark(self) -> str:
        return "??" if self.loss >= BLUNDER else "?"


def judged(agent: Agent, state: State, limit: Limit, rng: np.random.Generator) -> Thought:
    """The agent's thought, with a value unless it never gives one, however short the time."""
    thought = agent.think(state, limit, rng)
    return agent.think(state, Limit(sims=1, depth=1), rng) if thought.value is None else thought


def value_after(agent: Agent, state: State, thought: Thought, limit: Limit) -> float | None:
    """What the agent thinks of the position to which its move leads, for the player who made it."""
    game = agent.game
    mover, after = int(game.player(state)), game.play(state, thought.move)
    if game.done(after):
        return float(game.returns(after)[mover])
    if (value := thought.candidates[0].value) is not None or thought.value is None:
        return value
    # A bare network has judged only the position before its move.
    value = agent.think(after, dataclasses.replace(limit, sims=0, report=None)).value
    return value if value is None or game.player(after) == mover else -value


def mistakes(
    record: Record, agent: Agent, seconds: float, on_progress: Callable[[int], None]
) -> Iterator[Mistake]:
    """The move that was played and the agent's own are judged alike, by where they lead."""
    game, rng = record.game, np.random.default_rng(0)

    def think(state: State) -> tuple[int, float]:
        """The agent's move, and the first player's value."""
        if game.done(state):
            return -1, float(game.returns(state)[0])
        thought = judged(agent, state, Limit(sims=_SIMULATIONS, depth=2).within(seconds), rng)
        if thought.value is None:
            raise InputError("this agent gives no values: mark mistakes with weights or minimax.")
        return thought.move, thought.value * (-1 if game.player(state) else 1)

    at = functools.cache(lambda ply: think(record.states[ply]))
    for ply, (state, action) in enumerate(zip(record.states, record.actions, strict=False)):
        if (own := at(ply)[0]) != action:
            loss = think(game.play(state, own))[1] - at(ply + 1)[1]
            if (loss := -loss if game.player(state) else loss) >= MISTAKE:
                yield Mistake(ply + 1, record.moves[ply], game.format_move(state, own), loss)
        on_progress(ply + 1)
