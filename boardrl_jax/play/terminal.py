"""A person at the keyboard."""

import sys
from collections.abc import Mapping
from typing import TextIO

from boardrl_jax.engines.guest import Forfeit, Guest
from boardrl_jax.inference.player import Thought
from games import InputError
from games.game import Game, State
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


def describe(game: Game, state: State, thought: Thought) -> str:
    """Such as "d4 (62%, +0.31), e5 (20%, +0.12)"."""
    parts = []
    for move, share, value in thought.candidates:
        figures = ((share, ".0%"), (value, "+.2f"))
        shown = ", ".join(format(figure, style) for figure, style in figures if figure is not None)
        parts.append(game.format_move(state, move) + f" ({shown})" * bool(shown))
    return ", ".join(parts)


class Person(Guest):
    """In the arena. It all goes to stderr, which leaves stdout to the result."""

    def begin(self) -> None:
        self.has_left = False
        print("\nA new game.", file=sys.stderr)

    def move(self, record: Record) -> int:
        print(f"\n{record.game.render(record.state)}", file=sys.stderr)
        try:
            answer = ask_move(record, {"resign": "give up this game"}, sys.stderr)
        except Quit:
            self.has_left = True
            raise Forfeit("left") from None
        if isinstance(answer, str):
            raise Forfeit("resigned")
        return answer
