"""Where an AlphaZero iteration's time goes, for a game's default preset."""

import dataclasses
import functools
from typing import Any

import jax
import jax.numpy as jnp
import tyro

import games
from benchmarks.timing import median_seconds
from boardrl_jax.core import devices
from boardrl_jax.learners.alphazero import AlphaZero, AlphaZeroConfig, iteration, loss
from boardrl_jax.learners.alphazero.iteration import AlphaZeroState
from boardrl_jax.learners.gradient_steps import Training
from boardrl_jax.networks import NetworkConfig
from boardrl_jax.runs.planning.presets import alphazero as presets


def main(game: str = "gomoku") -> None:
    made = games.make(game)
    config = presets.default(made).learner
    learner = AlphaZero(made, config)
    state = learner.init(0)
    for _ in range(20):  # The trees of a network that has learnt something are deeper.
        state, _ = learner.iteration(state)
    network_share(learner, state)
    for network in dict.fromkeys([config.network, NetworkConfig("resnet")]):
        update_cost(made, dataclasses.replace(config, network=network))


def network_share(learner: AlphaZero, state: AlphaZeroState) -> None:
    """Self-play against as many calls of the network alone, on inputs that are ready made."""
    network, config, params = learner.network, learner.config, state.training.params
    count = config.plies * (config.search.simulations + 1)

    @jax.jit
    def network_alone(params: Any, inputs: Any) -> Any:
        def call(index: jax.Array) -> Any:
            return network.apply(params, *(batches[index % 2] for batches in inputs))

        return jax.lax.map(call, jnp.arange(count))

    # Two batches in turn, so that the compiler cannot lift the network out of the loop.
    inputs = [jnp.stack([x, x[::-1]]) for x in jax.vmap(network.encode)(state.ongoing.states)]
    self_play = jax.jit(functools.partial(iteration.play, network, config))
    seconds = median_seconds(
        {
            "network": lambda: network_alone(params, inputs),
            "self-play": lambda: self_play(state, state.key),
        },
        rounds=15,
    )
    rate = count * config.parallel_games / seconds["self-play"]
    share = seconds["network"] / seconds["self-play"]
    print(f"Self-play: {rate:,.0f} positions/s, {share:.0%} of the time in the network")


def update_cost(game: games.Game, config: AlphaZeroConfig) -> None:
    """Inside is what more updates add to an iteration. Outside is the same step, jitted alone."""
    search = dataclasses.replace(config.search, simulations=1)
    few, many = (
        AlphaZero(game, dataclasses.replace(config, search=search, plies=1, updates=count))
        for count in (2, 2 + config.updates)
    )
    states = {"few": few.init(0), "many": many.init(0)}

    def iterate(name: str, learner: AlphaZero) -> Any:
        states[name], metrics = learner.iteration(states[name])
        return metrics

    @jax.jit
    @functools.partial(jax.vmap, in_axes=None, axis_size=1, out_axes=None, axis_name=devices.DATA)
    def step(training: Training, buffer: Any, key: jax.Array) -> Training:
        batch = iteration.draw_batch(few.steps, config, buffer, key)
        return loss.descend(few.steps, config, training, key, batch, lacks_values=False)[0]

    def alone() -> Training:
        training, _, buffer, key = states["few"]
        for _ in range(config.updates):
            training = step(training, buffer, key)
        return training

    calls = {"few": lambda: iterate("few", few), "many": lambda: iterate("many", many)}
    seconds = median_seconds(calls | {"alone": alone}, rounds=9)
    inside = 1e3 * (seconds["many"] - seconds["few"]) / config.updates
    outside = 1e3 * seconds["alone"] / config.updates
    print(
        f"Update of the {config.network.kind} network: {inside:.1f} ms inside the iteration, "
        f"{outside:.1f} ms outside ({inside / outside:.2f}x the time)"
    )


if __name__ == "__main__":
    tyro.cli(main)
