"""Each default iteration against its limit: its matrix products at this machine's best rate."""

import functools
import importlib
from typing import Any

import jax
import jax.numpy as jnp

import games
from benchmarks.products import matrix_flops
from benchmarks.timing import iterator, median_seconds
from boardrl_jax.core import cores, devices

CASES = (
    *(("alphazero", game) for game in ("gomoku", "gomoku:size=15", "halma", "hive")),
    ("dqn", "hive"),
)
SIDE, PRODUCTS = 512, 50


def main() -> None:
    cores.make_devices()
    for name, spec in CASES:
        game, presets = (
            games.make(spec),
            importlib.import_module(f"boardrl_jax.runs.planning.presets.{name}"),
        )
        learner = presets.TRAINER.learner(game, presets.default(game).learner)
        traced = learner.iteration.trace(learner.layout())
        flops = learner.mesh.size * matrix_flops(traced.jaxpr, "cpu")
        calls = {"iteration": iterator(learner), "products": _products(learner.mesh)}
        seconds = median_seconds(calls, rounds=20)
        rate = learner.mesh.size * 2 * SIDE**3 * PRODUCTS / seconds["products"]
        print(
            f"{name} on {spec}: {1e3 * seconds['iteration']:.0f} ms. Its {flops / 1e9:.1f} GFLOP "
            f"at {rate / 1e9:.0f} GFLOP/s would take {flops / rate / seconds['iteration']:.0%}",
            flush=True,
        )


def _products(mesh: Any) -> Any:
    def multiply(x: jax.Array) -> jax.Array:
        return jax.lax.fori_loop(0, PRODUCTS, lambda _, y: y @ x, x)

    on_each = jax.jit(devices.on_each_device(mesh, multiply, devices.SPLIT, devices.SPLIT))
    return functools.partial(on_each, jnp.full((mesh.size * SIDE, SIDE), 1 / SIDE))


if __name__ == "__main__":
    main()
