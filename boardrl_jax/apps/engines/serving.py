"""What our two engines share: the lines in and out, and their share of a time limit."""

import contextlib
import dataclasses
import gc
import os
import queue
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

import games
from boardrl_jax.agents import Agent, defaults
from boardrl_jax.agents.helper.pool import Helpers
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.agents.outside.process import MAX_LINE
from boardrl_jax.search.thinking import Limit, Thought
from games.game import Game, State

NAME = "boardrl"

_SECONDS_BETWEEN_REPORTS = 0.5
_SECONDS_WHEN_ENDING = 0.1  # for a search that was asked for along with the end
_LINES_AHEAD = 1000


class Engine(Protocol):
    def greeting(self) -> list[str]: ...

    def overhear(self, line: str) -> None:
        """Another thread calls it as soon as a line arrives, which may be during a search."""

    def reply(self, line: str) -> list[str] | None:
        """None ends the program."""


class Brain:
    """An engine's agent. It, and so its search tree, lasts until the game changes."""

    def __init__(
        self, game_name: str, spec: str | None, resources: Resources, tell: Callable[[str], None]
    ) -> None:
        """`tell` gets news of the compiled search."""
        own = defaults.choose_game(None, [spec] if spec else [], otherwise=game_name)
        # A bad spec is refused at the start.
        defaults.agent(own if own.name == game_name else games.make(game_name), spec, on_clock=True)
        self._spec, self._helpers = spec, Helpers(resources, tell=tell)
        self._agent: Agent | None = None
        self._rng = np.random.default_rng()
        self._limit_in_hand: Limit | None = None
        self._is_ending = False

    def allow(self, resources: Resources) -> None:
        if resources != self._helpers.resources:
            self._helpers.allow(resources)
            self._agent = None

    def prepare(self, game: Game) -> Agent:
        """Its search begins to compile, so call this before the clock runs."""
        if self._agent is None or self._agent.game != game:
            self._agent = self._helpers.agent(game, self._spec, on_clock=True)
        return self._agent

    def think(
        self, game: Game, state: State, limit: Limit, tell: Callable[[Thought], str] | None = None
    ) -> Thought:
        """`tell` words what has been found so far, for a line that is sent at once."""
        due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

        def report(thought: Thought) -> None:
            nonlocal due
            if tell and time.monotonic() >= due:
                _write([tell(thought)])
                due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

        self._limit_in_hand = limit = dataclasses.replace(limit, report=report)
        if self._is_ending:
            limit = limit.within(_SECONDS_WHEN_ENDING)
        try:
            return self.prepare(game).think(state, limit, self._rng)
        finally:
            self._limit_in_hand = None

    def interrupt(self) -> bool:
        """The search in hand answers with what it has. False if there is none."""
        if limit := self._limit_in_hand:
            limit.cancelled.set()
        return limit is not None

    def hurry(self) -> None:
        """Every search from now on is short."""
        self._is_ending = True

    @property
    def is_searching(self) -> bool:
        return self._limit_in_hand is not None


def serve(engine: Engine) -> None:
    warnings.simplefilter("ignore")  # Some managers read stderr as replies.
    # A search tree has no cycles, and a collection through a large one would take its time.
    gc.disable()
    with contextlib.suppress(BrokenPipeError):
        _write(engine.greeting())
        for line in _overheard(engine):
            if (reply := engine.reply(line)) is None:
                break
            _write(reply)


def collect_garbage() -> None:
    """Between games, where `serve` allows none: each agent and each set of rules leaves cycles."""
    if not gc.isenabled():
        gc.collect()


def _overheard(engine: Engine) -> Iterator[str]:
    """The lines, which a thread reads ahead."""
    lines: queue.Queue[str] = queue.Queue(_LINES_AHEAD)

    def read() -> None:
        try:
            for line in _lines():
                engine.overhear(line)
                lines.put(line)
        finally:
            lines.put("")

    threading.Thread(target=read, daemon=True).start()
    return iter(lines.get, "")


def _lines() -> Iterator[str]:
    """Those that are not blank. Only the start of one that is over the limit is kept."""
    # At its exit, Python would wait for a thread that is reading `sys.stdin` itself.
    with open(
        sys.stdin.fileno(), encoding="utf-8", errors="replace", newline="\n", closefd=False
    ) as stream:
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
