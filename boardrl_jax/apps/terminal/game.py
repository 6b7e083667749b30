"""A game in the terminal, between a person and an agent or between two people."""

import sys

import numpy as np

from boardrl_jax.agents import human
from boardrl_jax.agents.agent import Agent
from boardrl_jax.search.thinking import Limit, Thought
from games.game import Game, State
from games.records import Record

_COMMANDS = {"undo": "take back your last move", "hint": "ask what to play", "resign": "give up"}


class TerminalGame:
    def __init__(
        self,
        record: Record,
        seats: list[Agent | None],
        adviser: Agent,
        seconds: float,
        seed: int | None,
    ) -> None:
        """A seat is None for a person. An agent that has no effort of its own takes `seconds`."""
        self.rng = np.random.default_rng(seed)
        self.record, self.game = record, record.game
        self.seats, self.adviser, self.seconds = seats, adviser, seconds

    def run(self) -> None:
        """Until the person leaves. At the end of the game they may still undo."""
        print(f"{self.game.move_help}\nOr type {', '.join(_COMMANDS)}, moves, help or quit.")
        try:
            while not self.record.note:
                agent = self._mover(len(self.record.actions))
                if agent and not self.record.is_over:
                    self._reply(agent)
                else:
                    self._turn()
        except human.Quit:
            pass

    def _reply(self, agent: Agent) -> None:
        record = self.record
        thought = agent.think(record.state, Limit().within(self.seconds), self.rng)
        name = record.players[int(self.game.player(record.state))]
        record.play(thought.move)
        value = "" if thought.value is None else f", and puts its chances at {thought.value:+.2f}"
        print(f"\n{name} plays {record.moves[-1]}{value}")

    def _turn(self) -> None:
        record, commands = self.record, _COMMANDS
        print(f"\n{self.game.render(record.state)}")
        if record.is_over:
            print(f"{self._verdict()} Type undo to play on, or quit.")
            commands = {"undo": _COMMANDS["undo"]}
        while (answer := human.ask_move(record, commands, sys.stdout)) == "hint":
            thought = self.adviser.think(
                record.state, Limit().within(min(self.seconds, 5)), self.rng
            )
            print(f"Hint: {_describe(self.game, record.state, thought)}")
        if isinstance(answer, int):
            record.play(answer)
        elif answer == "undo":
            self._undo()
        else:
            record.note = f"{record.players[int(self.game.player(record.state))]} resigned"
            record.claimed = "first" if self.game.player(record.state) else "second"
            print("You resign.")

    def _undo(self) -> None:
        own = [ply for ply in range(len(self.record.actions)) if self._mover(ply) is None]
        if own:
            self.record.rewind(own[-1])
        else:
            print("There is nothing to take back.")

    def _mover(self, ply: int) -> Agent | None:
        return self.seats[int(self.game.player(self.record.states[ply]))]

    def _verdict(self) -> str:
        if self.record.result == "draw":
            return "It is a draw."
        if not any(self.seats):
            return f"The {self.record.result} player wins."
        return "You lose." if self.seats[self.record.result == "second"] else "You win!"


def _describe(game: Game, state: State, thought: Thought) -> str:
    """Such as "d4 (62%, +0.31), e5 (20%, +0.12)"."""
    parts = []
    for move, share, value in thought.candidates:
        figures = ((share, ".0%"), (value, "+.2f"))
        shown = ", ".join(format(figure, style) for figure, style in figures if figure is not None)
        name = game.format_move(state, move)
        parts.append(f"{name} ({shown})" if shown else name)
    return ", ".join(parts)
