"""A person at the keyboard."""

import sys
from collections.abc import Mapping
from typing import TextIO

import numpy as np

from boardrl_jax.agents.agent import Forfeit, OutsideAgent
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games import InputError
from games.game import State
from games.records import Record
from games.typed import plain_move


class Quit(Exception):
    """The person has left, or the input has ended."""


def ask_move(record: Record, commands: Mapping[str, str], out: TextIO) -> int | str:
    """A legal action, or one of `commands`, which say what each does. It asks until it has one."""
    game, state = record.game, record.state
    explained = {**commands, "moves": "list the legal moves", "help": "show this", "quit": "leave"}
    while True:
        text = read_line("Game over> " if record.is_over else "Your move> ", out)
        if (word := plain_move(text)) in commands:
            return word
        if word in ("quit", "exit"):
            raise Quit
        if word in ("help", "?"):
            lines = (f"  {name:7}{purpose}" for name, purpose in explained.items())
            print(game.move_help, *lines, sep="\n", file=out)
        elif word == "moves":
            actions = game.legal_actions(state)
            print(", ".join(game.format_move(state, action) for action in actions), file=out)
        elif word:
            try:
                return game.parse_move(state, text)
            except InputError as error:
                print(f"{error} Try again, or type help.", file=out)


def read_line(prompt: str, out: TextIO) -> str:
    print(prompt, end="", file=out, flush=True)
    line = sys.stdin.readline()
    if not (line and sys.stdin.isatty()):  # No Enter key has ended the prompt's line.
        print(file=out)
    if not line:
        raise Quit
    return line.strip()


class Person(OutsideAgent):
    """In the arena. It all goes to stderr, which leaves stdout to the result."""

    def begin(self, record: Record) -> None:
        super().begin(record)
        self.has_left = False
        print("\nA new game.", file=sys.stderr)

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        print(f"\n{self.game.render(state)}", file=sys.stderr)
        try:
            answer = ask_move(self.record, {"resign": "give up this game"}, sys.stderr)
        except Quit:
            self.has_left = True
            raise Forfeit("left") from None
        if isinstance(answer, str):
            raise Forfeit("resigned")
        return Thought([Candidate(answer)])
