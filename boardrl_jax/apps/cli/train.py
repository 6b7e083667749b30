"""`boardrl train LEARNER`, which is also `python -m train.LEARNER`.

The flags become the keywords of `boardrl_jax.train`. Their defaults depend on the game, the preset
and the run folder, so a few flags are read ahead of the others.
"""

import argparse
import dataclasses
import shlex
import sys
import time
from typing import TYPE_CHECKING, Annotated, Any

import tyro

from boardrl_jax.apps.cli import parsing
from boardrl_jax.core import keywords, settings
from boardrl_jax.runs import training
from boardrl_jax.runs.planning.presets import LEARNERS
from boardrl_jax.runs.reports.display import say, shown
from boardrl_jax.runs.result import RunResult, weights_of
from boardrl_jax.runs.storage.folder import RunFolder
from games import InputError

if TYPE_CHECKING:
    from boardrl_jax.runs.planning.plan import Defaults

_EARLY = ("game", "preset", "seed", "init", "out", "config", "network.kind")
_HOSTS = ("hosts.count", "hosts.index", "hosts.coordinator")
_DESCRIPTION = (
    "Train an agent. The defaults shown are those for a short run on this game and device."
)


def launch(learner: str, arguments: list[str] | None) -> int:
    """Returns the exit code: 0, 2, or 128 plus the number of the signal that stopped the run."""
    given = sys.argv[1:] if arguments is None else arguments
    return parsing.run(lambda: _train(learner, given, f"python -m train.{learner}"))


def run(arguments: list[str]) -> int:
    learner, *flags = arguments or ["--help"]
    if learner in ("-h", "--help"):
        print(f"usage: boardrl train {{{','.join(LEARNERS)}}} [--help]")
        return 0
    if learner.startswith("-"):
        raise InputError(f"name a learner first, as in boardrl train alphazero {learner} ...")
    return _train(learner, flags, f"boardrl train {learner}")


def _train(learner: str, arguments: list[str], program: str) -> int:
    started = time.monotonic()  # --minutes counts the imports too.
    early = _early_flags(arguments)
    with training.defaults(learner, early) as defaults:
        early.pop("minutes", None)
        given = early | _other_flags(defaults, arguments, program)
    result, signal = training.until_stopped(learner, given, started=started)
    if result:
        _suggest_commands(result, program, given.get("network.kind", ""))
    return 128 + signal if signal else 0


def _early_flags(arguments: list[str]) -> dict[str, Any]:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for name in (*_EARLY, *_HOSTS, "minutes"):  # A repeat by the clock takes all the cores.
        parser.add_argument(f"--{name}")
    try:
        found = vars(parser.parse_known_args(arguments)[0])
    except argparse.ArgumentError as error:
        raise InputError(f"{error}.") from None
    return {name: value for name, value in found.items() if value is not None}


def _other_flags(defaults: "Defaults", arguments: list[str], program: str) -> dict[str, Any]:
    """Parses the flags that were typed, even at their defaults: the budget leaves those alone."""
    groups = {"call": defaults.call, "run": defaults.run, "learner": defaults.learner}
    usual = settings.flatten(*groups.values())
    typed = {
        keywords.path_of(argument[2:].partition("=")[0], usual, f" See {program} --help.")
        for argument in arguments
        if argument.startswith("--") and argument != "--help"
    }
    unprefixed = tyro.conf.arg(name="")
    fields = [(key, Annotated[type(group), unprefixed]) for key, group in groups.items()]
    flags = dataclasses.make_dataclass("Flags", fields)
    parsed = parsing.parse(flags, arguments, program, _DESCRIPTION, default=flags(**groups))
    chosen = settings.flatten(*vars(parsed).values())
    return {
        path: x for path, x in chosen.items() if path in typed.difference(_EARLY) and x is not None
    }


def _suggest_commands(result: RunResult, program: str, kind: str) -> None:
    stored = RunFolder(result.folder).read_outline()
    folder, file, game = shown(result.folder), shown(result.weights), shlex.quote(stored.run.game)
    trained = weights_of(result)
    if not trained.stored().reason:
        opponent = shlex.quote(stored.run.evaluation.opponent)
        say(f"Match:    boardrl arena --game {game} {file} {opponent} --games 20")
        say(f"Play:     boardrl play --game {game} {file}")
    say(f"Report:   boardrl report {folder}")
    own = f" --network.kind {kind}" if ":" in kind else ""
    say(f"Go on:    {program} --game {game}{own} --out {folder} --minutes 5")
