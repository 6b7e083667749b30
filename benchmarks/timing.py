"""Timing that is fair on a noisy machine."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import jax

from boardrl_jax.learners.learner import Learner
from boardrl_jax.networks import Params


def median_seconds(calls: dict[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """Each call runs once to compile. Then they take turns, so that all meet the same noise."""
    seconds: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds + 1):
        for name, call in calls.items():
            began = time.perf_counter()
            jax.block_until_ready(call())
            seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def iterator(learner: Learner, params: Params | None = None) -> Callable[[], Any]:
    """A call that runs the next iteration of a new run."""
    state = learner.init(0, jax.device_get(params))

    def iterate() -> Any:
        nonlocal state
        state, metrics = learner.iteration(state)
        return metrics

    return iterate
