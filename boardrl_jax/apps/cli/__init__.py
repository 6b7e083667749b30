"""The `boardrl` command. Nothing else is imported until a subcommand is known to need it."""

import importlib
import os
import sys

# For each: its module, its class of flags, and what it does.
_COMMANDS = {
    "train": ("train", "", "Train alphazero, dqn, imitation, td or linear_q."),
    "selfplay": ("selfplay", "Selfplay", "Write an agent's games against itself as a dataset."),
    "arena": ("arena", "Arena", "Play a match or a tournament between agents."),
    "openings": ("openings", "Openings", "Make a book of balanced openings."),
    "accuracy": ("accuracy", "Accuracy", "Check an agent's tic-tac-toe against the solved game."),
    "report": ("report", "Report", "Plot a run on one page, or several on one Elo scale."),
    "play": ("play", "Play", "Play against an agent in the terminal."),
    "serve": ("serve", "Serve", "Play against an agent in the browser."),
    "engine": ("engine", "Engine", "Be an engine for Hive (uhp) or Gomoku (gomocup)."),
    "replay": ("replay", "Replay", "Show a recorded game, and mark its mistakes."),
    "analyse": ("analyse", "Analyse", "Judge every move in files and folders of records."),
    "export": ("convert", "Export", "Write weights to an .npz for NumPy, or to an .onnx."),
    "import": ("convert", "Import", "Convert a classic Gomoku .model file to an .npz."),
    "games": ("games", "Games", "List the games."),
}


def main(arguments: list[str] | None = None) -> int:
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if name in ("-h", "--help"):
        print("usage: boardrl COMMAND [--help]\n")
        for name, (*_, purpose) in _COMMANDS.items():
            print(f"  {name:10}{purpose}")
        print("\nTo start: boardrl train alphazero --game=gomoku")
        return 0
    if name == "engine":
        # Tournaments allow one thread, and on a busy machine more can stall a move for long.
        for library in ("OPENBLAS", "MKL", "OMP"):
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    from boardrl_jax.apps.cli import parsing

    return parsing.run(lambda: _run(name, rest))


def pbrain() -> int:
    """Piskvork speaks through pipes only to a program whose name starts with `pbrain-`."""
    return main(["engine", "gomocup", *sys.argv[1:]])


def _run(name: str, arguments: list[str]) -> int | None:
    from boardrl_jax.apps.cli import parsing
    from games.errors import unknown

    if name not in _COMMANDS:
        raise unknown("command", name, _COMMANDS)
    module, flags, purpose = _COMMANDS[name]
    home = importlib.import_module(f"{__name__}.{module}")
    if not flags:  # Its flags depend on each other, so it reads them itself.
        return home.run(arguments)
    return parsing.parse(getattr(home, flags), arguments, f"boardrl {name}", purpose).run()
