"""The programs that are compiled, each with the most that it may launch and wait."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from flax import nnx

from benchmarks.gpu.cards import Card
from benchmarks.gpu.limits import Limits
from boardrl_jax.core.devices import Devices, data_mesh
from boardrl_jax.formats import reference
from boardrl_jax.inference.host_search import rounds_of
from boardrl_jax.learners.own_parts import OwnParts
from boardrl_jax.runs.planning.presets import alphazero, dqn
from boardrl_jax.search.single import graph
from boardrl_jax.search.single.compiled import SharedRounds
from boardrl_jax.search.single.rounds import Root
from games import Game, make


class Lowered(NamedTuple):
    program: Any
    work: int  # how many of the unit it does in each game
    unit: str


class Case(NamedTuple):
    lower: Callable[[Card, Devices], Lowered]
    limits: Limits


class Convolutional(nnx.Module):
    """A network as users write one, with Flax's own layers and batch statistics."""

    def __init__(self, game: Game, rngs: nnx.Rngs, channels: int = 64) -> None:
        planes = game.features(game.init()).shape[-1]
        self.stem = nnx.Conv(planes, channels, (3, 3), rngs=rngs)
        self.norm = nnx.BatchNorm(channels, rngs=rngs)
        self.conv = nnx.Conv(channels, channels, (3, 3), rngs=rngs)
        self.policy = nnx.Linear(channels, 1, rngs=rngs)
        self.value = nnx.Linear(channels, 1, rngs=rngs)

    def __call__(self, planes: jax.Array) -> tuple[jax.Array, jax.Array]:
        x = nnx.relu(self.norm(self.stem(planes)))
        x = nnx.relu(x + self.conv(x))
        return self.policy(x).reshape(len(x), -1), jnp.tanh(self.value(x.mean((1, 2))))[:, 0]


def _alphazero(spec: str, card: Card, devices: Devices, has_module: bool = False) -> Lowered:
    game = make(spec)
    config = alphazero.accelerator(game, 1, card.kind).learner
    own = OwnParts(network=Convolutional(game, nnx.Rngs(0)) if has_module else None)
    learner = alphazero.TRAINER.learner(game, config, devices, own)
    simulations = config.plies * config.search.simulations
    return Lowered(learner.iteration.lower(learner.layout()), simulations, "simulation")


def _dqn(spec: str, card: Card, devices: Devices) -> Lowered:
    game = make(spec)
    config = dqn.accelerator(game, 1, card.kind).learner
    learner = dqn.TRAINER.learner(game, config, devices)
    return Lowered(learner.iteration.lower(learner.layout()), config.plies, "move")


def _single_search(spec: str, card: Card, devices: Devices) -> Lowered:
    """Of the shipped weights, as the engines run it."""
    game = make(spec)
    trained = reference.load(reference.NAME, game)
    rounds = SharedRounds.on(devices, rounds_of(trained))
    empty = graph.empty(game.init(), 2**17, rounds.width)
    root = Root(game.init(), np.ones(game.num_actions, bool))
    advance = rounds.jit_advance(data_mesh(rounds.lanes, devices))
    return Lowered(advance.lower(trained.params, empty, root, np.int32(0), np.int32(0)), 1, "pass")


CASES = {
    "alphazero-gomoku": Case(partial(_alphazero, "gomoku:size=15"), Limits(62)),
    "alphazero-hive": Case(partial(_alphazero, "hive"), Limits(49, 6)),
    "alphazero-halma": Case(partial(_alphazero, "halma"), Limits(25, 4, kernels_a_wait=6)),
    "alphazero-tree": Case(partial(_alphazero, "tictactoe"), Limits(240, 3)),
    "module": Case(partial(_alphazero, "gomoku:size=15", has_module=True), Limits(15)),
    "dqn-gomoku": Case(partial(_dqn, "gomoku"), Limits(1100)),
    "dqn-hive": Case(partial(_dqn, "hive"), Limits(1500, 2)),
    "search-gomoku": Case(
        partial(_single_search, "gomoku:size=15"), Limits(650, 3, kernels_a_wait=25)
    ),
    "search-hive": Case(partial(_single_search, "hive"), Limits(700, 5)),
}
