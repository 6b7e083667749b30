"""The helper's side. Each line, in and out, is one JSON object."""

import json
import math
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

import games
from boardrl_jax.agents import defaults
from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.core import compilation_cache
from boardrl_jax.inference.host_search import compiled_searcher
from boardrl_jax.search.thinking import Limit, Thought


def main(backend: str, tree_bytes: str) -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # A user's game may print.
    requests: queue.SimpleQueue[tuple[dict[str, Any], Limit]] = queue.SimpleQueue()

    def say(**fields: Any) -> None:
        print(json.dumps(fields), file=replies, flush=True)

    def listen() -> None:
        """A search runs until the next, or an empty request. The input's end stops everything."""
        stop = threading.Event()
        for request in map(json.loads, sys.stdin):
            if "agent" not in request:
                stop.set()
                stop = threading.Event()

            def report(thought: Thought, number: int | None = request.get("number")) -> None:
                say(number=number, thought=thought, is_last=False)

            if request:
                deadline = time.monotonic() + request.get("seconds", math.inf)
                requests.put((request, Limit(deadline=deadline, cancelled=stop, report=report)))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    compilation_cache.enable()
    if backend == "accelerator" and jax.default_backend() == "cpu":
        return say(failure="finds no GPU or TPU that JAX can use")
    say(compiled=0)
    searches = []
    while True:
        request, limit = requests.get()
        if "agent" in request:
            searches.append(_compiled(request["game"], request["agent"], int(tree_bytes)))
            say(compiled=len(searches))
        else:
            thought = searches[request["search"]](request["state"], request["sims"], limit)
            say(number=request["number"], thought=thought, is_last=True)


def _compiled(
    game_spec: str, agent_spec: str, tree_bytes: int
) -> Callable[[list, int, Limit], Thought]:
    game = games.make(game_spec)
    agent = defaults.agent(game, agent_spec)
    assert isinstance(agent, NetworkAgent)
    searcher = compiled_searcher(agent.weights, jax.local_devices(), memory=tree_bytes)
    blank, structure = jax.tree.flatten(game.init())

    def think(fields: list, sims: int, limit: Limit) -> Thought:
        arrays = [
            np.array(x, np.asarray(like).dtype) for x, like in zip(fields, blank, strict=True)
        ]
        return searcher.think(jax.tree.unflatten(structure, arrays), sims, limit)

    return think


if __name__ == "__main__":
    main(*sys.argv[1:])
