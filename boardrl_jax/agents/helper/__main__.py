"""The helper's side. Each line, in and out, is one JSON object."""

import json
import math
import os
import queue
import sys
import threading
import time
from typing import Any

import jax
import numpy as np

import games
from boardrl_jax.agents import defaults
from boardrl_jax.agents.trained import NetworkAgent
from boardrl_jax.core import compilation_cache
from boardrl_jax.inference.host_search import compiled_searcher
from boardrl_jax.search.thinking import Limit, Thought


def main(game_spec: str, agent_spec: str, backend: str, tree_bytes: str) -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # A user's game may print.
    requests: queue.SimpleQueue[tuple[dict[str, Any], Limit]] = queue.SimpleQueue()

    def say(**fields: Any) -> None:
        print(json.dumps(fields), file=replies, flush=True)

    def listen() -> None:
        """Any line stops the search in hand. The end of the input ends even a compilation."""
        stop = threading.Event()
        for line in sys.stdin:
            stop.set()
            if request := json.loads(line):

                def report(thought: Thought, number: int = request["number"]) -> None:
                    say(number=number, thought=thought, is_last=False)

                deadline, stop = (
                    time.monotonic() + request.get("seconds", math.inf),
                    threading.Event(),
                )
                requests.put((request, Limit(deadline=deadline, cancelled=stop, report=report)))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    compilation_cache.enable()
    game = games.make(game_spec)
    agent = defaults.agent(game, agent_spec)
    assert isinstance(agent, NetworkAgent)
    devices = jax.local_devices()
    if backend == "accelerator" and devices[0].platform == "cpu":
        sys.exit("JAX finds no accelerator")
    searcher = compiled_searcher(agent.weights, devices, memory=int(tree_bytes))
    blank, structure = jax.tree.flatten(game.init())
    say(is_ready=True)
    while True:
        request, limit = requests.get()
        fields = zip(request["state"], blank, strict=True)
        state = jax.tree.unflatten(
            structure, [np.array(x, np.asarray(like).dtype) for x, like in fields]
        )
        thought = searcher.think(state, request["sims"], limit)
        say(number=request["number"], thought=thought, is_last=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
