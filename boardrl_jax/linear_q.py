"""Q-learning with Q as a weighted sum of a game's hand-made features, by TD(0)."""

import dataclasses
import functools
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp

from boardrl_jax import agents, episodes
from boardrl_jax.devices import COPIED, DATA, SPLIT, split_by_device
from boardrl_jax.exploration import EpsilonConfig, explore
from boardrl_jax.learner import Learner
from boardrl_jax.networks import NetworkConfig, Params
from boardrl_jax.networks.linear import WEIGHTS, LinearQ, weighted_sum
from boardrl_jax.settings import require_range
from boardrl_jax.style import BARE
from boardrl_jax.weights import Weights
from games import Game, InputError
from games.game import State


@dataclasses.dataclass(frozen=True)
class LinearQConfig:
    """Linear Q."""

    opponent: str = "self"
    """An agent spec, or self for the latest weights."""
    epsilon: EpsilonConfig = dataclasses.field(default_factory=EpsilonConfig)
    parallel_games: int = 1024
    """Games that are played at once."""
    plies: int = 32
    """Moves that the learner makes in each of them in an iteration, with an update after each."""
    discount: float = 0.9
    """For each of the learner's moves."""
    learning_rate: float = 0.1
    """Share of its error that an update takes off a move's Q, if all moves were alike."""

    def __post_init__(self) -> None:
        require_range("parallel_games", self.parallel_games, 1, 2**30)
        require_range("plies", self.plies, 1, 2**30)
        require_range("discount", self.discount, 0, 1)
        require_range("learning_rate", self.learning_rate, 1e-12, 1)

    @property
    def fixed(self) -> tuple[str, ...]:
        return ("parallel_games",)

    @property
    def network(self) -> NetworkConfig:
        return NetworkConfig("linear")

    def with_network(self, network: NetworkConfig) -> Self:
        return self


class LinearQState(NamedTuple):
    weights: jax.Array
    updates: jax.Array
    table: episodes.Table
    key: jax.Array


class LinearQLearner(Learner[LinearQConfig]):
    name = "linear_q"
    specs = LinearQState(COPIED, COPIED, SPLIT, COPIED)  # type: ignore[arg-type]

    def __init__(self, game: Game, config: LinearQConfig) -> None:
        super().__init__(game, config, config.network, "parallel_games")
        if (shaping := game.advice.shaping) is None:
            raise InputError(f"linear Q needs a shaped reward, which {game.name} lacks.")
        self._shaping, self._features = shaping, LinearQ(game, config.network).features
        self._opponent = episodes.opponent(game, config.opponent)

    def parameters(self, state: LinearQState) -> Params:
        return {WEIGHTS: state.weights}

    def weights(self, params: Params) -> Weights:
        return Weights(self.network, params, style=BARE)

    def describe(self, params: Params) -> list[str]:
        rows = zip(self._features.weights.items(), params[WEIGHTS], strict=True)
        lines = [f"  {name:18}{start:9.0f}{now:9.0f}" for (name, start), now in rows]
        return [f"  {'feature':18}{'start':>9}{'now':>9}", *lines]

    def _init(self, key: jax.Array, params: Params) -> LinearQState:
        table = episodes.new_table(self.game, self.config.parallel_games)
        return LinearQState(params[WEIGHTS], jnp.int32(0), table, key)

    def _iteration(self, state: LinearQState) -> tuple[LinearQState, dict[str, jax.Array]]:
        key, own_key = split_by_device(state.key)
        keys = jax.random.split(own_key, self.config.plies)
        learnt, (loss, counts) = jax.lax.scan(self._move_and_learn, state, keys)
        metrics = {"loss": jax.lax.pmean(jnp.mean(loss), DATA)} | episodes.statistics(counts)
        metrics |= {"epsilon": self.config.epsilon.at(state.updates), "updates": learnt.updates}
        for name, weight in zip(self._features.weights, learnt.weights, strict=True):
            metrics[f"weight_{name}"] = weight
        return learnt._replace(key=key), metrics

    def _move_and_learn(self, state: LinearQState, key: jax.Array) -> tuple[LinearQState, tuple]:
        config, points = self.config, self._shaping.points
        own_key, reply_key = jax.random.split(key)
        agent = agents.from_weights(self.weights({WEIGHTS: state.weights}), sims=0)
        reward = functools.partial(self._shaping.reward, phase=0)
        games = episodes.Episodes(self.game, reward, self._opponent or agent)
        actions, _ = explore(config.epsilon, agent, own_key, state.table, state.updates)
        table, turn, counts = games.advance(reply_key, state.table, actions)

        def chosen(position: State, action: jax.Array) -> jax.Array:
            return self._features.of(position)[:, action]

        def best_q(position: State) -> jax.Array:
            q = weighted_sum(state.weights, self._features.of(position))
            return jnp.max(jnp.where(self.game.legal_mask(position), q, -jnp.inf))

        features = jax.vmap(chosen)(state.table.states, actions)
        later = jnp.where(turn.ended, 0, jax.vmap(best_q)(table.states))
        errors = points * turn.reward + config.discount * later - features @ state.weights
        weights = state.weights + config.learning_rate * step(features, errors)
        learnt = LinearQState(weights, state.updates + 1, table, state.key)
        return learnt, (jnp.mean((errors / points) ** 2), counts)


def step(features: jax.Array, errors: jax.Array) -> jax.Array:
    """The mean of the games' TD updates, over the mean squared length of their features.

    So neither the number of games nor the features' scale can make a step overshoot.
    """
    direction, size = jax.lax.psum((errors @ features, jnp.sum(features**2)), DATA)
    return direction / jnp.maximum(size, 1e-6)
