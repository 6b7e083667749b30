"""Train an agent by AlphaZero: `python -m train.alphazero --game=gomoku`."""

import sys

from boardrl_jax.apps.cli.train import launch


def main(arguments: list[str] | None = None) -> int:
    return launch("alphazero", arguments)


if __name__ == "__main__":
    sys.exit(main())
