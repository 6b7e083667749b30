"""One game at a time on the host, for agents that compiled code cannot hold."""

import numpy as np

from boardrl_jax.agents import Agent, compiled
from boardrl_jax.agents.agent import Forfeit, OutsideAgent
from boardrl_jax.arena.scores import Played
from boardrl_jax.core import rollouts
from boardrl_jax.search.thinking import Limit
from games.game import State
from games.records import Record


def play(
    agents: tuple[Agent, Agent], opening: list[int], seat: int, rng: np.random.Generator
) -> Played:
    """`seat` is the first agent's."""
    game = agents[0].game
    record = Record(game)
    for action in opening:
        record.play(action)
    result, fault, before = 0, "", _overruns(agents)
    try:
        for side, agent in enumerate(agents):  # noqa: B007  A forfeit is that side's.
            if isinstance(agent, OutsideAgent):
                agent.begin(record)
        while not record.is_over and len(record.actions) < rollouts.longest_game(game):
            side = int(game.player(record.state) != seat)
            record.play(_move(agents[side], record.state, rng))
        result = int(np.sign(game.returns(record.state)[seat]))
    except Forfeit as forfeit:
        if isinstance(loser := agents[side], OutsideAgent):
            loser.close(patience=0)  # An engine starts afresh for its next game.
        result, fault = 1 if side else -1, str(forfeit)
    first, second = (_overruns(agents) - before).tolist()
    return Played(seat, tuple(record.actions), result, fault, (first, second))


def _move(agent: Agent, state: State, rng: np.random.Generator) -> int:
    """One that can play a batch plays here just as it does there."""
    if agent.is_batched:
        action = compiled.think(agent, state, rng).move
    else:
        action = agent.think(state, Limit(), rng).move
    if action not in agent.game.legal_actions(state):
        raise Forfeit(f"played the illegal action {action}")
    return action


def _overruns(agents: tuple[Agent, Agent]) -> np.ndarray:
    return np.array([agent.overruns if isinstance(agent, OutsideAgent) else 0 for agent in agents])
