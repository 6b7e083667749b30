"""Our side of one helper."""

import contextlib
import itertools
import json
import os
import queue
import sys
import threading
import time
import weakref
from typing import Any

from boardrl_jax.agents.agent import Forfeit
from boardrl_jax.agents.helper.resources import Resources
from boardrl_jax.agents.outside.process import Process, Silence
from boardrl_jax.core import cores
from boardrl_jax.search.config import MAX_SECONDS
from boardrl_jax.search.thinking import Candidate, Limit, Thought
from games.arrays import leaves
from games.game import Game, State

# In seconds: between two looks at the limit, for an answer after it, and for another thread's turn.
_GLANCE, _GRACE, _TURN = 0.01, 0.03, 0.3


class Helper:
    """A process with a search for each set of weights that it is given. Any thread may use it."""

    def __init__(self, resources: Resources, tree_bytes: int) -> None:
        self.is_ready = threading.Event()  # while it has nothing to compile
        self.failure = ""  # what ended it, in words that follow its name
        self.last_search = 0  # the one that it was last asked to compile or to run
        self._searches, self._numbers = 0, itertools.count()
        self._in_use, self._sending = threading.Lock(), threading.Lock()
        self._has_started = threading.Event()
        self._replies: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        arguments = [resources.backend, str(tree_bytes)]
        command = [sys.executable, "-P", "-m", "boardrl_jax.agents.helper", *arguments]
        self._process = Process(command, _environment(resources))
        self._ending = weakref.finalize(self, self._process.close, "", 0)
        threading.Thread(target=self._listen, daemon=True).start()

    def await_start(self) -> None:
        """Until JAX has found its devices, or there is a `failure`."""
        self._has_started.wait()

    def compile(self, game: Game, agent_spec: str) -> int:
        """Returns at once, with the number of the search that it has begun to compile."""
        with self._sending:
            self.is_ready.clear()
            self._send({"game": game.spec, "agent": agent_spec})
            self.last_search, self._searches = self._searches, self._searches + 1
            return self.last_search

    def think(self, search: int, state: State, sims: int, limit: Limit) -> Thought | None:
        """The last that it said in time, or None if it is busy, late or broken."""
        if not self._in_use.acquire(timeout=min(_TURN, limit.seconds_left / 2)):
            return None
        latest, number = None, next(self._numbers)
        fields = [x.tolist() for x in leaves(state)]
        request = {"number": number, "search": search, "state": fields, "sims": sims}
        try:
            with self._sending:
                if not self.is_ready.is_set():
                    return None
                self.last_search = search
                self._send(request | ({"seconds": limit.seconds_left} if limit.is_timed else {}))
            while reply := self._reply(limit):
                if reply["number"] == number:  # An earlier one may have come late.
                    latest = _thought(*reply["thought"])
                    if reply["is_last"]:
                        return latest
                    if limit.report:
                        limit.report(latest)
        finally:
            self._send({})
            self._in_use.release()
        return latest if limit.is_reached() else None

    def close(self) -> None:
        self._ending()
        self.is_ready.clear()

    def _reply(self, limit: Limit) -> dict[str, Any] | None:
        while not (limit.is_reached() or self.failure):
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=_GLANCE)
        self._send({})
        grace = min(limit.deadline - time.monotonic(), 0) + _GRACE
        with contextlib.suppress(queue.Empty):
            return self._replies.get(timeout=max(grace, 0))
        return None

    def _send(self, request: dict[str, Any]) -> None:
        self._process.send(json.dumps(request) + "\n")

    def _listen(self) -> None:
        while "failure" not in (message := self._message()):
            if "compiled" in message:
                with self._sending:
                    if message["compiled"] == self._searches:
                        self.is_ready.set()
                self._has_started.set()
            elif "thought" in message:
                self._replies.put(message)
        self.is_ready.clear()
        self.failure = message["failure"]
        self._has_started.set()

    def _message(self) -> dict[str, Any]:
        try:
            line = self._process.line(time.monotonic() + MAX_SECONDS)
        except Silence:
            return {}
        except Forfeit as failure:
            return {"failure": str(failure)}
        return json.loads(line) if line.startswith('{"') else {}  # A driver may print too.


def _environment(resources: Resources) -> dict[str, str]:
    chosen = {
        "PYTHONPATH": os.pathsep.join(folder or os.curdir for folder in sys.path),
        cores.VARIABLE: str(resources.cores),
        "PJRT_NPROC": "1",  # Else XLA spreads even the smallest operations over threads.
        "XLA_PYTHON_CLIENT_PREALLOCATE": "false",
        # Few arenas save memory, but two cores that share one wait for each other.
        "MALLOC_ARENA_MAX": str(2 if resources.cores == 1 else 8 * resources.cores),
    }
    return os.environ | chosen | ({"JAX_PLATFORMS": "cpu"} if resources.backend == "cpu" else {})


def _thought(candidates: list, value: float, sequel: list[int], simulations: int) -> Thought:
    return Thought([Candidate(*each) for each in candidates], value, tuple(sequel), simulations)
