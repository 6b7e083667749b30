"""A game in the terminal, between a person and a player or between two people."""

import sys

from boardrl_jax.inference.player import Limit, Player
from boardrl_jax.play import terminal
from games.records import Record

_COMMANDS = {"undo": "take back your last move", "hint": "ask what to play", "resign": "give up"}


class TerminalGame:
    def __init__(
        self, record: Record, seats: list[Player | None], adviser: Player, seconds: float
    ) -> None:
        """A seat is None for a person. A player that has no effort of its own takes `seconds`."""
        self.record, self.game = record, record.game
        self.seats, self.adviser, self.seconds = seats, adviser, seconds

    def run(self) -> None:
        """Until the person leaves. At the end of the game they may still undo."""
        print(f"{self.game.move_help}\nOr type {', '.join(_COMMANDS)}, moves, help or quit.")
        try:
            while not self.record.note:
                player = self._mover(len(self.record.actions))
                if player and not self.record.is_over:
                    self._reply(player)
                else:
                    self._turn()
        except terminal.Quit:
            pass

    def _reply(self, player: Player) -> None:
        record = self.record
        thought = player.think(record.state, Limit().within(self.seconds))
        record.play(thought.move)
        value = "" if thought.value is None else f", and puts its chances at {thought.value:+.2f}"
        print(f"\n{record.players[self.seats.index(player)]} plays {record.moves[-1]}{value}")

    def _turn(self) -> None:
        record, commands = self.record, _COMMANDS
        print(f"\n{self.game.render(record.state)}")
        if record.is_over:
            print(f"{self._verdict()} Type undo to play on, or quit.")
            commands = {"undo": _COMMANDS["undo"]}
        while (answer := terminal.ask_move(record, commands, sys.stdout)) == "hint":
            thought = self.adviser.think(record.state, Limit().within(min(self.seconds, 5)))
            print(f"Hint: {terminal.describe(self.game, record.state, thought)}")
        if isinstance(answer, int):
            record.play(answer)
        elif answer == "undo":
            self._undo()
        else:
            record.note = f"{record.players[int(self.game.player(record.state))]} resigned"
            print("You resign.")

    def _undo(self) -> None:
        own = [ply for ply in range(len(self.record.actions)) if self._mover(ply) is None]
        if own:
            self.record.rewind(own[-1])
        else:
            print("There is nothing to take back.")

    def _mover(self, ply: int) -> Player | None:
        return self.seats[int(self.game.player(self.record.states[ply]))]

    def _verdict(self) -> str:
        if self.record.result == "draw":
            return "It is a draw."
        if not any(self.seats):
            return f"The {self.record.result} player wins."
        return "You lose." if self.seats[self.record.result == "second"] else "You win!"
