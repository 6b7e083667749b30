"""What starts each training command."""

import importlib
import sys
import time

from boardrl_jax.cli import parsing


def launch(learner: str, arguments: list[str] | None) -> int:
    def train() -> int:
        # --minutes counts these imports too, and a Ctrl-C during them needs no traceback.
        started = time.monotonic()
        from boardrl_jax.runs import command

        trainer = importlib.import_module(f"train.presets.{learner}").TRAINER
        return command.train(trainer, sys.argv[1:] if arguments is None else arguments, started)

    return parsing.run(train)
