"""Train a table of values by TD learning: `python -m train.td --game=tictactoe`."""

import sys

from boardrl_jax.apps.cli.train import launch


def main(arguments: list[str] | None = None) -> int:
    return launch("td", arguments)


if __name__ == "__main__":
    sys.exit(main())
