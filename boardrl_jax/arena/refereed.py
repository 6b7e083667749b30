"""Games on the host, a move at a time, for agents that compiled code cannot hold."""

import contextlib
import copy
import queue
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from boardrl_jax.agents import Agent, compiled
from boardrl_jax.agents.agent import Forfeit, OutsideAgent
from boardrl_jax.agents.outside.clients import Client
from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.arena.scores import Played
from boardrl_jax.core import rollouts
from boardrl_jax.search.thinking import Limit
from games.game import State
from games.records.record import of_actions

_ONE_AT_A_TIME = threading.RLock()  # A user's function may not be safe in threads.


class Referee(contextlib.AbstractContextManager):
    """It has a table for each game that is played at once, with its own copy of each engine."""

    def __init__(self, agents: tuple[Agent, Agent], concurrency: int) -> None:
        outside = [agent for agent in agents if isinstance(agent, OutsideAgent)]
        has_only_engines = outside and all(isinstance(agent, Client) for agent in outside)
        self._tables = [
            (_own(agents[0]), _own(agents[1]))
            for _ in range(concurrency if has_only_engines else 1)
        ]
        self._is_called_off = threading.Event()

    def play(
        self, openings: list[list[int]], seats: list[int], seeds: list[int]
    ) -> Generator[Played, None, None]:
        """In order. A game's random numbers do not depend on its table."""
        free: queue.SimpleQueue[tuple[Agent, Agent]] = queue.SimpleQueue()
        for table in self._tables:
            free.put(table)

        def one(row: int) -> Played:
            table, rng = free.get(), np.random.default_rng([*seeds, row])
            try:
                return _play(table, openings[row], seats[row], rng, self._is_called_off)
            finally:
                free.put(table)

        if len(self._tables) == 1:  # A person's Ctrl-C must reach the thread that reads.
            for row in range(len(seats)):
                yield one(row)
                if self.has_lost_a_player:
                    return
            return
        with ThreadPoolExecutor(len(self._tables)) as threads:
            try:
                yield from threads.map(one, range(len(seats)))
            except BaseException:
                self._is_called_off.set()
                for agent in self.outside():
                    agent.close(patience=0)
                raise

    @property
    def has_lost_a_player(self) -> bool:
        return any(agent.has_left for agent in self.outside())

    def __exit__(self, *_: object) -> None:
        for agent in self.outside():
            agent.close()

    def outside(self) -> list[OutsideAgent]:
        return [x for table in self._tables for x in table if isinstance(x, OutsideAgent)]


def _own(agent: Agent) -> Agent:
    if isinstance(agent, NetworkAgent) and agent.seconds:
        return agent.with_compiled_search()
    return copy.copy(agent) if isinstance(agent, Client) else agent


def _play(
    agents: tuple[Agent, Agent],
    opening: list[int],
    seat: int,
    rng: np.random.Generator,
    is_called_off: threading.Event,
) -> Played:
    """`seat` is the first agent's."""
    game = agents[0].game
    record = of_actions(game, opening)
    result, fault, before = 0, "", _overruns(agents)
    memories = [agent.blank_memory(1) if agent.is_batched else () for agent in agents]
    try:
        for side, agent in enumerate(agents):  # noqa: B007  A forfeit is that side's.
            if isinstance(agent, OutsideAgent):
                agent.begin(record)
        while not record.is_over and len(record.actions) < rollouts.longest_game(game):
            if is_called_off.is_set():
                break
            side = int(game.player(record.state) != seat)
            action, memories[side] = _move(agents[side], record.state, rng, memories[side])
            record.play(action)
        result = int(np.sign(game.returns(record.state)[seat]))
    except Forfeit as forfeit:
        if isinstance(loser := agents[side], OutsideAgent):
            loser.close(patience=0)  # An engine starts afresh for its next game.
        result, fault = 1 if side else -1, str(forfeit)
    first, second = (_overruns(agents) - before).tolist()
    is_cut_short = not fault and bool(game.is_cut_short(record.state) or not record.is_over)
    return Played(seat, tuple(record.actions), result, fault, (first, second), is_cut_short)


def _move(agent: Agent, state: State, rng: np.random.Generator, memory: Any) -> tuple[int, Any]:
    """One that can play a batch plays here just as it does there."""
    if agent.is_batched:
        action, memory = compiled.next_move(agent, state, rng, memory)
    else:
        is_own_copy = isinstance(agent, OutsideAgent | NetworkAgent)
        with contextlib.nullcontext() if is_own_copy else _ONE_AT_A_TIME:
            action = agent.think(state, Limit(), rng).move
    if action not in agent.game.legal_actions(state):
        raise Forfeit(f"played the illegal action {action}")
    return action, memory


def _overruns(agents: tuple[Agent, Agent]) -> np.ndarray:
    return np.array([agent.overruns if isinstance(agent, OutsideAgent) else 0 for agent in agents])
