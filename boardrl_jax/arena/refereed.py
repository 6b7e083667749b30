"""One game at a time on the host, where an outside engine or a person takes part."""

import numpy as np

from boardrl_jax import rollouts
from boardrl_jax.agents import Agent
from boardrl_jax.agents.player import DevicePlayer
from boardrl_jax.arena.scores import Played
from boardrl_jax.engines.guest import Forfeit, Guest
from boardrl_jax.inference.player import Limit
from games import Game
from games.records import Record


def play(
    game: Game,
    entrants: tuple[Agent | Guest, Agent | Guest],
    opening: list[int],
    seat: int,
    rng: np.random.Generator,
) -> Played:
    """`seat` is the first entrant's."""
    guests = [_Own(entrant, rng) if isinstance(entrant, Agent) else entrant for entrant in entrants]
    record = Record(game)
    for action in opening:
        record.play(action)
    result, fault, before = 0, "", [guest.overruns for guest in guests]
    try:
        for side in (0, 1):
            guests[side].begin()
        while not record.is_over and len(record.actions) < rollouts.longest_game(game):
            side = int(game.player(record.state) != seat)
            record.play(guests[side].move(record))
        result = int(np.sign(game.returns(record.state)[seat]))
    except Forfeit as forfeit:
        guests[side].close(patience=0)  # An engine starts afresh for its next game.
        result, fault = 1 if side else -1, str(forfeit)
    overruns = guests[0].overruns - before[0], guests[1].overruns - before[1]
    return Played(seat, tuple(record.actions), result, fault, overruns)


class _Own(Guest):
    def __init__(self, agent: Agent, rng: np.random.Generator) -> None:
        self.player = DevicePlayer(agent, rng)

    def move(self, record: Record) -> int:
        action = self.player.think(record.state, Limit()).move
        if action not in record.game.legal_actions(record.state):
            raise Forfeit(f"played the illegal action {action}")
        return action
