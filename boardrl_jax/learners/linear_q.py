"""Q-learning with Q as a weighted sum of a game's hand-made features, by TD(0)."""

import dataclasses
from typing import Any, Literal, NamedTuple, Self

import jax
import jax.numpy as jnp

from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core.devices import COPIED, DATA, SPLIT, split_by_device
from boardrl_jax.core.precision import full_precision
from boardrl_jax.core.settings import require_range
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners import episodes
from boardrl_jax.learners.exploration import EpsilonConfig, explore
from boardrl_jax.learners.learner import Learner
from boardrl_jax.learners.own_parts import NO_PARTS, OwnParts
from boardrl_jax.networks import NetworkConfig, Params
from boardrl_jax.networks.built_in.linear import WEIGHTS, LinearQ, weighted_sum
from boardrl_jax.search.play_style import BARE
from games import Game, InputError
from games.game import State

# As in the shaped reward, where a step forward earns 100.
POINTS_PER_LEAD = 100.0


@dataclasses.dataclass(frozen=True)
class LinearQConfig:
    """Linear Q."""

    opponent: str = "self"
    """An agent spec, or self for the latest weights."""
    epsilon: EpsilonConfig = dataclasses.field(default_factory=lambda: EpsilonConfig(start=0.3))
    extended: bool = True
    """Add the game's further features to its classic ones."""
    reward: Literal["lead", "shaped"] = "lead"
    """What a turn adds to the lead in the game's heuristic, or the game's shaped reward."""
    parallel_games: int = 1024
    """Games that are played at once."""
    plies: int = 32
    """Moves that the learner makes in each of them in an iteration, with an update after each."""
    discount: float = 0.5
    """For each of the learner's moves."""
    learning_rate: float = 0.02
    """Share of the way that an update goes to the weights that fit its games best."""

    def __post_init__(self) -> None:
        require_range("parallel_games", self.parallel_games, 1, 2**30)
        require_range("plies", self.plies, 1, 2**30)
        require_range("discount", self.discount, 0, 1)
        require_range("learning_rate", self.learning_rate, 1e-12, 1)

    @property
    def fixed(self) -> tuple[str, ...]:
        return ("extended", "parallel_games")

    @property
    def network(self) -> NetworkConfig:
        return NetworkConfig("extended_linear" if self.extended else "linear")

    def with_network(self, network: NetworkConfig) -> Self:
        return dataclasses.replace(self, extended=network.kind == "extended_linear")


class LinearQState(NamedTuple):
    weights: jax.Array
    updates: jax.Array
    ongoing: episodes.GamesInProgress
    key: jax.Array


class LinearQLearner(Learner[LinearQConfig]):
    name = "linear_q"
    specs = LinearQState(COPIED, COPIED, SPLIT, COPIED)  # type: ignore[arg-type]

    def __init__(self, game: Game, config: LinearQConfig, own: OwnParts = NO_PARTS) -> None:
        super().__init__(game, config, own=own)
        config.epsilon.require_support(game)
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
        ongoing = episodes.new_games(self.game, self.config.parallel_games)
        return LinearQState(params[WEIGHTS], jnp.int32(0), ongoing, key)

    def _iteration(self, state: LinearQState, *_: Any) -> tuple[LinearQState, dict[str, jax.Array]]:
        key, own_key = split_by_device(state.key)
        keys = jax.random.split(own_key, self.config.plies)
        with full_precision():
            learnt, (loss, counts) = jax.lax.scan(self._move_and_learn, state, keys)
        metrics = {"loss": jax.lax.pmean(jnp.mean(loss), DATA)} | episodes.statistics(counts)
        metrics |= {"epsilon": self.config.epsilon.at(state.updates), "updates": learnt.updates}
        for name, weight in zip(self._features.weights, learnt.weights, strict=True):
            metrics[f"weight_{name}"] = weight
        return learnt._replace(key=key), metrics

    def _move_and_learn(self, state: LinearQState, key: jax.Array) -> tuple[LinearQState, tuple]:
        config = self.config
        own_key, reply_key = jax.random.split(key)
        agent = from_weights(self.weights({WEIGHTS: state.weights}), sims=0)
        games = episodes.Episodes(self.game, self._reward, self._opponent or agent)
        actions, _ = explore(config.epsilon, agent, own_key, state.ongoing, state.updates)
        ongoing, turn, counts = games.advance(reply_key, state.ongoing, actions)

        def chosen(position: State, action: jax.Array) -> jax.Array:
            return jnp.stack([feature[action] for feature in self._features.of(position)])

        def best_q(position: State) -> jax.Array:
            q = weighted_sum(state.weights, self._features.of(position))
            return jnp.max(jnp.where(self.game.legal_mask(position), q, -jnp.inf))

        features = jax.vmap(chosen)(state.ongoing.states, actions)
        later = jnp.where(turn.ended, 0, jax.vmap(best_q)(ongoing.states))
        earned = turn.reward - turn.opponent_reward if config.reward == "lead" else turn.reward
        errors = earned + config.discount * later - features @ state.weights
        weights = state.weights + config.learning_rate * step(features, errors)
        learnt = LinearQState(weights, state.updates + 1, ongoing, state.key)
        return learnt, (jnp.mean((errors / POINTS_PER_LEAD) ** 2), counts)

    def _reward(self, state: State, action: jax.Array, after: State) -> jax.Array:
        """Gives the mover's reward, in points."""
        game = self.game
        if self.config.reward == "shaped":
            return self._shaping.points * self._shaping.reward(state, action, after, 0)
        sign = jnp.where(game.player(after) == game.player(state), 1, -1)
        gain = sign * game.heuristic(after) - game.heuristic(state)
        # A heuristic says nothing of a finished game.
        return POINTS_PER_LEAD * jnp.where(
            game.done(after), game.returns(after)[game.player(state)], gain
        )


def step(features: jax.Array, errors: jax.Array) -> jax.Array:
    """The least change of weights that would cancel the games' TD errors, by ridge regression.

    It has the plain TD update's fixed point. But neither the number of games nor the features'
    scale can make it overshoot, and features that nearly repeat each other do not slow it.
    """
    direction, overlap = jax.lax.psum((errors @ features, features.T @ features), DATA)
    ridge = 0.05 + 5e-5 * jnp.trace(overlap)
    return jnp.linalg.solve(overlap + ridge * jnp.eye(len(overlap)), direction)
