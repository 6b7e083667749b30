"""The `boardrl` command."""

import sys

from boardrl_jax.cli import commands, parsing
from games.errors import unknown

_COMMANDS: dict[str, type[commands.Command]] = {
    "arena": commands.Arena,
    "accuracy": commands.Accuracy,
    "export": commands.Export,
    "import": commands.Import,
    "games": commands.Games,
}


def main(arguments: list[str] | None = None) -> int:
    return parsing.run(lambda: _dispatch(sys.argv[1:] if arguments is None else arguments))


def _dispatch(arguments: list[str]) -> None:
    name, *rest = arguments or ["--help"]
    if name in ("-h", "--help"):
        print("usage: boardrl COMMAND [--help]\n")
        for name, command in _COMMANDS.items():
            print(f"  {name:10}{(command.__doc__ or '').splitlines()[0]}")
        print("\nTo train: python -m train.alphazero --game=gomoku, or dqn, td or linear_q")
    elif name in _COMMANDS:
        parsing.parse(_COMMANDS[name], rest, f"boardrl {name}").run()
    else:
        raise unknown("command", name, _COMMANDS)
