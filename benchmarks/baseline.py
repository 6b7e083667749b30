"""AlphaZero as one would write it without this library: play with stock mctx, then train.

It is meant to be a good plain program. It uses every core, keeps a replay buffer, opens its games
at random, augments where the game has symmetries, and has our fast gradient of a convolution. It
sees only the plain observation, and its value target is the result.
"""

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import mctx
import numpy as np
import optax

from boardrl_jax.core import devices, rollouts
from boardrl_jax.core.devices import COPIED, DATA, SPLIT
from boardrl_jax.networks import Network, NetworkConfig, Params
from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.built_in.layers import (
    OUTPUT_GAIN,
    conv,
    dense,
    relu,
    value_head,
    value_layers,
)
from games import Game
from games.game import State


@dataclasses.dataclass(frozen=True)
class Settings:
    channels: int = 16
    blocks: int = 2
    simulations: int = 16
    games: int = 128
    plies: int = 8  # between rounds of training
    opening_plies: int = 4  # at most
    buffer_size: int = 262_144
    batch_size: int = 128
    updates: int = 12
    learning_rate: float = 2e-3


class PlainResNet(LayeredNetwork):
    def layers(self) -> dict[str, Layer]:
        rows, cols, planes = self.encode(self.game.init())[0].shape
        width = self.config.channels
        layers = {"stem": Layer((3, 3, planes, width))}
        for block in range(self.config.blocks):
            layers[f"block{block}_in"] = Layer((3, 3, width, width))
            layers[f"block{block}_out"] = Layer((3, 3, width, width), 0.3 / self.config.blocks)
        layers["policy_planes"], layers["value_planes"] = Layer((width, 4)), Layer((width, 4))
        layers["policy"] = Layer((4 * rows * cols, self.game.num_actions), OUTPUT_GAIN)
        return layers | value_layers(4 * rows * cols)

    def encode(self, state: State) -> tuple[Any, ...]:
        return (self.game.observe(state),)

    def apply(self, params: Params, *inputs: Any) -> tuple[Any, Any]:
        x = relu(conv(params, "stem", inputs[0]))
        for block in range(self.config.blocks):
            hidden = relu(conv(params, f"block{block}_in", x))
            x = relu(x + conv(params, f"block{block}_out", hidden))
        policy, value = (
            relu(dense(params, name, x)).reshape(len(x), -1)
            for name in ("policy_planes", "value_planes")
        )
        return dense(params, "policy", policy), value_head(params, value)


class Examples(NamedTuple):
    states: State
    policy: Any
    value: Any  # for the mover


def network_for(game: Game, settings: Settings) -> PlainResNet:
    return PlainResNet(game, NetworkConfig(channels=settings.channels, blocks=settings.blocks))


def train(game: Game, settings: Settings, seed: int) -> Iterator[Params]:
    """After each round, gives the parameters. It never ends."""
    network = network_for(game, settings)
    mesh, optimizer = devices.data_mesh(settings.games), optax.adam(settings.learning_rate)

    def shared(function: Any, inputs: Any, outputs: Any) -> Any:
        placed = devices.shardings(mesh, inputs)
        return jax.jit(devices.on_each_device(mesh, function, inputs, outputs), in_shardings=placed)

    play = shared(functools.partial(_play, network, settings), (COPIED, SPLIT, SPLIT), SPLIT)
    update = shared(functools.partial(_update, network, optimizer), (COPIED, SPLIT, SPLIT), COPIED)
    rng, params = np.random.default_rng(seed), network.init(seed)
    learning = jax.device_put((params, optimizer.init(params)), devices.shardings(mesh, COPIED))
    states = jax.device_get(rollouts.initial_states(game, settings.games))
    replay = _Replay(game, settings)
    openings = rng.integers(settings.opening_plies + 1, size=settings.games)
    while True:
        for _ in range(settings.plies):
            seeds = rng.integers(2**31, size=mesh.size)
            after, policy, done, returns = jax.device_get(
                play(learning[0], seeds, (states, openings > 0))
            )
            replay.add(states, policy, openings <= 0, done, returns)
            fresh = rng.integers(settings.opening_plies + 1, size=settings.games)
            states, openings = after, np.where(done, fresh, openings - 1)
        for _ in range(settings.updates * (replay.size >= settings.batch_size)):
            symmetries = rng.integers(len(game.symmetries), size=settings.batch_size)
            learning = update(learning, replay.sample(rng), symmetries)
        yield jax.device_get(learning[0])


def _play(network: Network, settings: Settings, params: Params, seeds: Any, table: Any) -> Any:
    """One move in each game. One that ends starts again."""
    game, (states, is_random) = network.game, table
    search_key, random_key = jax.random.split(jax.random.key(seeds[0]))

    def recurrent_fn(params: Params, _: Any, actions: jax.Array, states: State) -> Any:
        after = jax.vmap(game.step)(states, actions)
        logits, value = _predict(network, params, after)
        done = jax.vmap(game.done)(after)
        reward = jax.vmap(lambda a, b: game.returns(b)[game.player(a)])(states, after)
        output = mctx.RecurrentFnOutput(
            reward=reward,
            discount=jnp.where(done, 0.0, -1.0),
            prior_logits=logits,
            value=jnp.where(done, 0.0, value),
        )
        return output, after

    logits, value = _predict(network, params, states)
    found = mctx.gumbel_muzero_policy(
        params,
        search_key,
        mctx.RootFnOutput(prior_logits=logits, value=value, embedding=states),
        recurrent_fn,
        settings.simulations,
        invalid_actions=~jax.vmap(game.legal_mask)(states),
    )
    actions = jnp.where(is_random, rollouts.random_moves(game, random_key, states), found.action)
    after = jax.vmap(game.step)(states, actions)
    done, returns = jax.vmap(game.done)(after), jax.vmap(game.returns)(after)
    after = rollouts.where_rows(done, rollouts.initial_states(game, len(done)), after)
    return after, found.action_weights, done, returns


def _update(
    network: Network, optimizer: Any, learning: Any, batch: Examples, symmetries: jax.Array
) -> Any:
    game, (params, optimizer_state) = network.game, learning
    states = jax.vmap(game.transform)(batch.states, symmetries)
    sources = jnp.asarray(np.argsort(game.symmetries))[symmetries]
    policy = jnp.take_along_axis(batch.policy, sources, axis=-1)

    def loss(params: Params) -> jax.Array:
        logits, value = _predict(network, params, states)
        return jnp.mean(optax.softmax_cross_entropy(logits, policy) + (value - batch.value) ** 2)

    gradients = jax.lax.pmean(jax.grad(loss)(params), DATA)
    steps, optimizer_state = optimizer.update(gradients, optimizer_state)
    return optax.apply_updates(params, steps), optimizer_state


def _predict(network: Network, params: Params, states: State) -> tuple[jax.Array, jax.Array]:
    logits, value = network.predict(params, states)
    return jnp.where(jax.vmap(network.game.legal_mask)(states), logits, -1e9), value


class _Replay:
    """A ring of positions on the host. One can be drawn once its game has ended."""

    def __init__(self, game: Game, settings: Settings) -> None:
        self._game, self._batch_size = game, settings.batch_size
        shape = (settings.buffer_size // settings.games, settings.games)
        example = Examples(game.init(), np.zeros(game.num_actions, np.float32), np.float32(0))
        self._rings = jax.tree.map(lambda x: np.zeros(shape + x.shape, x.dtype), example)
        self._waiting, self._ready = np.zeros(shape, bool), np.zeros(shape, bool)
        self._added = 0

    @property
    def size(self) -> int:
        return int(self._ready.sum())

    def add(self, states: State, policy: Any, counts: Any, done: Any, returns: Any) -> None:
        step = self._added % len(self._ready)
        for ring, values in zip(
            jax.tree.leaves(self._rings[:2]), jax.tree.leaves((states, policy)), strict=True
        ):
            ring[step] = values
        self._waiting[step], self._ready[step] = counts, False
        steps, games = np.nonzero(self._waiting & done)
        movers = self._game.player(self._rings.states)[steps, games]
        self._rings.value[steps, games] = returns[games, movers]
        self._waiting[steps, games], self._ready[steps, games] = False, True
        self._added += 1

    def sample(self, rng: np.random.Generator) -> Examples:
        drawn = rng.choice(np.flatnonzero(self._ready), self._batch_size)
        places = np.unravel_index(drawn, self._ready.shape)
        return jax.tree.map(lambda ring: ring[places], self._rings)
