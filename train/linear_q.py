"""Train weights for hand-made features: `python -m train.linear_q --game=halma`."""

import sys

from boardrl_jax.apps.cli.train import launch


def main(arguments: list[str] | None = None) -> int:
    return launch("linear_q", arguments)


if __name__ == "__main__":
    sys.exit(main())
