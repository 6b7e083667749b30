"""Learn from datasets and records: `python -m train.imitation --data games.jsonl`."""

import sys

from boardrl_jax.apps.cli.train import launch


def main(arguments: list[str] | None = None) -> int:
    return launch("imitation", arguments)


if __name__ == "__main__":
    sys.exit(main())
