"""Train an agent by AlphaZero: `python -m train.alphazero --game=gomoku`."""

import sys
import time

from boardrl_jax.cli import parsing


def main(arguments: list[str] | None = None) -> int:
    return parsing.run(lambda: _train(sys.argv[1:] if arguments is None else arguments))


def _train(arguments: list[str]) -> int:
    # --minutes counts these imports too, and a Ctrl-C during them needs no traceback.
    started = time.monotonic()
    from boardrl_jax.alphazero import AlphaZero, AlphaZeroConfig
    from boardrl_jax.runs import command
    from train.presets import ALPHAZERO

    return command.train("alphazero", AlphaZero, AlphaZeroConfig, ALPHAZERO, arguments, started)


if __name__ == "__main__":
    sys.exit(main())
