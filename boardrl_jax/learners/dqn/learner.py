"""DQN's state, and the one jitted iteration that advances it."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from boardrl_jax.agents.trained import from_weights
from boardrl_jax.core.devices import COPIED, DATA, SPLIT, Devices, split_by_device
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners import episodes, replay
from boardrl_jax.learners.dqn import targets, updates
from boardrl_jax.learners.dqn.config import DQNConfig
from boardrl_jax.learners.dqn.targets import Step
from boardrl_jax.learners.exploration import explore
from boardrl_jax.learners.fitter import Training
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.learners.memory import Use
from boardrl_jax.learners.own_parts import NO_PARTS, OwnParts
from boardrl_jax.networks import Params
from games import Game, InputError


class DQNState(NamedTuple):
    training: Training
    target: Params
    ongoing: episodes.GamesInProgress
    buffer: replay.Replay
    key: jax.Array


class DQN(NetworkLearner[DQNConfig]):
    name = "dqn"
    specs = DQNState(COPIED, COPIED, SPLIT, replay.Replay(SPLIT, COPIED), COPIED)  # type: ignore[arg-type]

    def __init__(
        self, game: Game, config: DQNConfig, available: Devices = (), own: OwnParts = NO_PARTS
    ) -> None:
        super().__init__(game, config, available, own)
        config.style.require_support(game)
        config.epsilon.require_support(game)
        # A step is drawn only once it has a follower.
        self._least_steps = 1 + -(-config.batch_size // config.parallel_games)
        wait = max(config.plies + 1, self._least_steps)
        replay.require_steps(config.buffer_size, config.parallel_games, wait)
        if config.shaping and game.advice.shaping is None:
            raise InputError(
                f"{game.name} has no shaped reward, as hive and halma do: drop --shaping."
            )
        if config.dropout and not self.network.has_dropout:
            raise InputError(
                f"the {config.network.kind} network has no dropout that --dropout can set: "
                "add --dropout 0."
            )
        self._shaping = game.advice.shaping if config.shaping else None
        self._opponent = episodes.opponent(game, config.opponent)

    def weights(self, params: Params) -> Weights:
        return Weights(self.network, params, style=self.config.style)

    def memory_uses(self) -> list[Use]:
        return super().memory_uses() + self._uses_of_play()

    @jax.named_scope("play")
    def play(
        self,
        training: Training,
        key: jax.Array,
        ongoing: episodes.GamesInProgress,
        buffer: replay.Replay,
    ) -> tuple[episodes.GamesInProgress, replay.Replay, episodes.Counts]:
        """Makes `config.plies` of the learner's moves in each game."""
        game, player = self.game, jax.vmap(self.game.player)
        agent = from_weights(self.weights(training.params), sims=0)
        reward = episodes.result(game)
        if self._shaping:
            reward = functools.partial(self._shaping.reward, phase=self._phase(training))
        games = episodes.Episodes(game, reward, self._opponent)

        def move(carry: tuple, key: jax.Array) -> tuple[tuple, episodes.Counts]:
            ongoing, buffer = carry
            own_key, reply_key = jax.random.split(key)
            actions, explored = explore(
                self.config.epsilon, agent, own_key, ongoing, training.updates
            )
            after, turn, counts = games.advance(reply_key, ongoing, actions)
            sign = jnp.where(player(after.states) == player(ongoing.states), 1, -1)
            onward = (sign * ~turn.ended).astype(jnp.int8)
            step = Step(
                ongoing.states, actions, turn.reward - turn.opponent_reward, onward, explored
            )
            return (after, replay.add(buffer, step)), counts

        keys = jax.random.split(key, self.config.plies)
        (ongoing, buffer), counts = jax.lax.scan(move, (ongoing, buffer), keys)
        return ongoing, buffer, counts

    def _init(self, key: jax.Array, params: Params) -> DQNState:
        count = self.config.parallel_games
        ongoing = episodes.new_games(self.game, count)
        blanks = (jnp.zeros(count, dtype) for dtype in (jnp.int32, jnp.float32, jnp.int8, bool))
        capacity = replay.steps_for(self.config.buffer_size, count)
        buffer = replay.empty(Step(ongoing.states, *blanks), capacity)
        return DQNState(self.fitter.start(params), params, ongoing, buffer, key)

    def _iteration(self, state: DQNState, *_: Any) -> tuple[DQNState, dict[str, jax.Array]]:
        config, before = self.config, (state.training, state.target)
        key, own_key = split_by_device(state.key)
        play_key, train_key = jax.random.split(own_key)
        ongoing, buffer, counts = self.play(state.training, play_key, state.ongoing, state.buffer)

        def update(
            carry: tuple[Training, Params], key: jax.Array
        ) -> tuple[tuple, dict[str, jax.Array]]:
            draw_key, dropout_key = jax.random.split(key)
            batch = targets.sample_batch(
                self.game, config, buffer, draw_key, self.fitter.batch_share, self.fitter.augments
            )
            return updates.update(self.fitter, config, *carry, dropout_key, batch)

        trained, metrics = jax.lax.scan(update, before, jax.random.split(train_key, config.updates))
        # Until there is a batch of positions, the loss is reported but nothing is learnt.
        training, target = optax.tree.where(buffer.filled >= self._least_steps, trained, before)

        metrics = jax.lax.pmean(jax.tree.map(jnp.mean, metrics), DATA) | episodes.statistics(counts)
        metrics["epsilon"] = config.epsilon.at(state.training.updates)
        metrics |= self.fitter.summary(state.training, training)
        metrics["updates"] = training.updates
        if self._shaping:
            metrics["phase"] = self._phase(state.training)
        return DQNState(training, target, ongoing, buffer, key), metrics

    def _phase(self, training: Training) -> Any:
        last = len(self._shaping.phases) - 1 if self._shaping else 0
        return jnp.minimum(training.updates // self.config.phase_updates, last)
