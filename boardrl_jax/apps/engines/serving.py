"""What our two engines share: the lines in and out, and their share of a time limit."""

import contextlib
import gc
import importlib.metadata
import io
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Protocol

import numpy as np

import games
from boardrl_jax.agents import defaults
from boardrl_jax.agents.outside.process import MAX_LINE
from boardrl_jax.search.thinking import Limit, Thought
from games.game import Game, State

NAME = "boardrl"

# The rest of a move's time is for the last simulations, the pipe, and a busy machine.
_SHARE, _RESERVE = 0.85, 0.03


class Engine(Protocol):
    def greeting(self) -> list[str]: ...

    def reply(self, line: str) -> list[str] | None:
        """None ends the program."""


class Brain:
    """An engine's agent. It, and so its search tree, lasts until the game changes."""

    def __init__(self, game_name: str, spec: str | None) -> None:
        """A first one is made now, so that a bad spec is refused at the start."""
        own = defaults.choose_game(None, [spec] if spec else [], otherwise=game_name)
        game = own if own.name == game_name else games.make(game_name)
        self._spec, self._agent = spec, defaults.agent(game, spec, on_clock=True)
        self._rng = np.random.default_rng()

    def think(self, game: Game, state: State, limit: Limit) -> Thought:
        if self._agent.game != game:
            self._agent = defaults.agent(game, self._spec, on_clock=True)
        return self._agent.think(state, limit, self._rng)


def serve(engine: Engine) -> None:
    warnings.simplefilter("ignore")  # Some managers read stderr as replies.
    # A search tree has no cycles, and a collection through a large one would take its time.
    gc.disable()
    with contextlib.suppress(BrokenPipeError):
        _write(engine.greeting())
        for line in _lines():
            if (reply := engine.reply(line)) is None:
                break
            _write(reply)


def version() -> str:
    try:
        return importlib.metadata.version("boardrl-jax")
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


def timed(seconds: float, sims: int | None = None, depth: int | None = None) -> Limit:
    return Limit(sims, depth).within(max(seconds * _SHARE - _RESERVE, seconds / 2))


def _lines() -> Iterator[str]:
    """Those that are not blank. Only the start of one that is over the limit is kept."""
    stream = io.TextIOWrapper(sys.stdin.buffer, "utf-8", errors="replace", newline="\n")
    while line := stream.readline(MAX_LINE):
        rest = line
        while len(rest) == MAX_LINE and not rest.endswith("\n"):
            line, rest = f"{line[:20]}...(over {MAX_LINE >> 20} MB)", stream.readline(MAX_LINE)
        if line := line.replace("\ufeff", "").strip():
            yield line


def _write(lines: list[str]) -> None:
    """Unbuffered, and in ASCII, whatever the console's code page."""
    content = "".join(f"{line}\n" for line in lines).encode("ascii", errors="replace")
    while content:
        content = content[os.write(sys.stdout.fileno(), content) :]
