"""Our side of one helper."""

import contextlib
import itertools
import json
import os
import sys
import threading
import time
import warnings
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
    """It starts to compile at once. Any thread may use it."""

    def __init__(self, game: Game, agent_spec: str, resources: Resources) -> None:
        self.is_ready = threading.Event()
        self._in_use, self._numbers = threading.Lock(), itertools.count()
        arguments = [game.spec, agent_spec, resources.backend, str(resources.tree_bytes)]
        command = [sys.executable, "-P", "-m", "boardrl_jax.agents.helper", *arguments]
        self._process = Process(command, _environment(resources))
        self._ending = weakref.finalize(self, self._process.close, "", 0)
        threading.Thread(target=self._await_compilation, daemon=True).start()

    def think(self, state: State, sims: int, limit: Limit) -> Thought | None:
        """The last that it said in time, or None if it is busy, late or broken."""
        if not self._in_use.acquire(timeout=min(_TURN, limit.seconds_left / 2)):
            return None
        latest, number = None, next(self._numbers)
        request = {"number": number, "state": [x.tolist() for x in leaves(state)], "sims": sims}
        self._send(request | ({"seconds": limit.seconds_left} if limit.is_timed else {}))
        try:
            while reply := self._reply(limit):
                if reply["number"] == number:  # An earlier one may have come late.
                    latest = _thought(*reply["thought"])
                    if reply["is_last"]:
                        break
                    if limit.report:
                        limit.report(latest)
        except Forfeit as failure:
            self._give_up(failure)
        finally:
            self._send({})
            self._in_use.release()
        return latest

    def close(self) -> None:
        self.is_ready.clear()
        self._ending()

    def _reply(self, limit: Limit) -> dict[str, Any] | None:
        while not limit.is_reached():
            with contextlib.suppress(Silence):
                return json.loads(self._process.line(time.monotonic() + _GLANCE))
        self._send({})
        with contextlib.suppress(Silence):
            return json.loads(self._process.line(min(time.monotonic(), limit.deadline) + _GRACE))
        return None

    def _send(self, request: dict[str, Any]) -> None:
        self._process.send(json.dumps(request) + "\n")

    def _await_compilation(self) -> None:
        try:
            while "is_ready" not in self._process.line(time.monotonic() + MAX_SECONDS):
                pass
            self.is_ready.set()
        except Forfeit as failure:
            self._give_up(failure)

    def _give_up(self, failure: Forfeit) -> None:
        if self._ending.alive:
            self.close()
            warnings.warn(f"the compiled search {failure}. NumPy takes its place.", stacklevel=1)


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
