"""What starts training, from a command or from Python."""

import importlib
import os
import signal
import sys
import time
from collections.abc import Iterator, Mapping
from typing import Any, Literal, overload

from boardrl_jax.apps.cli import parsing
from boardrl_jax.core import compilation_cache, settings
from boardrl_jax.core.files import path_text
from boardrl_jax.runs.result import RunResult
from games import Game
from games.errors import unknown

LEARNERS = ("alphazero", "dqn", "td", "linear_q")


def launch(learner: str, arguments: list[str] | None) -> int:
    """Returns the exit code: 0, 2, or 128 plus the number of the signal that stopped the run."""

    def train() -> int:
        result, number = _train(learner, sys.argv[1:] if arguments is None else arguments)
        if result:
            from boardrl_jax.runs import summaries

            summaries.suggest_commands(result.folder)
        return 128 + number if number else 0

    return parsing.run(train)


@overload
def run(learner: str, *, dry_run: Literal[False] = False, **flags: Any) -> RunResult: ...
@overload
def run(learner: str, *, dry_run: bool, **flags: Any) -> RunResult | None: ...
def run(learner: str, *, dry_run: bool = False, **flags: Any) -> RunResult | None:
    """`python -m train.<learner>`, with a keyword for each flag and a dictionary for each group.

        train.run("alphazero", game="gomoku", minutes=5, search={"simulations": 32})

    `game` is a spec or a `games.Game`. The same call resumes the run. Bad input raises
    `games.InputError`. Ctrl-C or SIGTERM saves the run, and then takes its usual course.
    """
    if learner not in LEARNERS:
        raise unknown("learner", learner, LEARNERS)
    compilation_cache.enable()
    game = flags.pop("game") if isinstance(flags.get("game"), Game) else None
    result, number = _train(learner, [*_arguments(flags | {"dry_run": dry_run})], game)
    if number:
        signal.raise_signal(number)
    return result


def _train(
    learner: str, arguments: list[str], game: Game | None = None
) -> tuple[RunResult | None, int]:
    # --minutes counts these imports too, and a Ctrl-C during them needs no traceback.
    started = time.monotonic()
    from boardrl_jax.runs import command

    trainer = importlib.import_module(f"boardrl_jax.runs.presets.{learner}").TRAINER
    return command.train(trainer, arguments, started, game)


def _arguments(flags: Mapping[str, Any], group: str = "") -> Iterator[str]:
    for name, value in flags.items():
        if isinstance(value, Mapping):
            yield from _arguments(value, f"{group}{name}.")
        elif isinstance(value, bool):
            yield settings.flag(f"{group}{'' if value else 'no_'}{name}")
        elif value is not None:
            text = path_text(value) if isinstance(value, os.PathLike) else value
            yield f"{settings.flag(group + name)}={text}"
