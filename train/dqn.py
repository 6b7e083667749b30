"""Train an agent by Double DQN: `python -m train.dqn --game=hive`."""

import sys

from boardrl_jax.apps.cli.train import launch


def main(arguments: list[str] | None = None) -> int:
    return launch("dqn", arguments)


if __name__ == "__main__":
    sys.exit(main())
