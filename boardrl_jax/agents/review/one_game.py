"""Any agent's opinion of a position, and of each move in a record, one position at a time."""

import dataclasses
import hashlib
from collections.abc import Iterator

import numpy as np

from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.review.verdicts import Analyse, Verdict, verdict
from boardrl_jax.inference import Analysis
from boardrl_jax.search.thinking import Limit, Thought
from games import InputError
from games.arrays import leaves
from games.game import State
from games.records import Record

DEPTH = 2  # of a minimax that judges
_SIMULATIONS = 2000  # for each position, if there is time


def verdicts(record: Record, agent: Agent, seconds: float) -> Iterator[Verdict]:
    """Judges each move, with at most so many seconds for a position."""
    analyse = remembering(agent, Limit(_SIMULATIONS, DEPTH), seconds, {})
    return (verdict(record, ply, analyse) for ply in range(len(record.actions)))


def remembering(
    agent: Agent, limit: Limit, seconds: float, known: dict[bytes, Analysis]
) -> Analyse:
    """Searches a position only if its fingerprint is not known yet."""

    def analyse(state: State) -> Analysis:
        if (key := fingerprint(state)) not in known:
            known[key] = analysis(agent, state, limit.within(seconds))
        return known[key]

    return analyse


def analysis(agent: Agent, state: State, limit: Limit) -> Analysis:
    """What the agent finds in an unfinished position."""
    return as_analysis(judged(agent, state, limit, np.random.default_rng(0)))


def as_analysis(thought: Thought) -> Analysis:
    if thought.value is None:
        raise InputError("this agent gives no values: mark mistakes with weights or minimax.")
    return Analysis(thought.value, thought.line, thought.candidates)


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


def fingerprint(state: State) -> bytes:
    """Tells the positions of one game apart."""
    return hashlib.blake2b(b"".join(x.tobytes() for x in leaves(state)), digest_size=16).digest()
