"""AlphaZero's state, and the one jitted iteration that advances it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.devices import COPIED, DATA, SPLIT, Devices, shardings, split_by_device
from boardrl_jax.core.noise import quick_key
from boardrl_jax.core.rollouts import initial_states
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners import replay, replay_learning
from boardrl_jax.learners.alphazero import selfplay, targets, updates
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.gradient_steps import Training
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.learners.memory import Use
from boardrl_jax.learners.own_parts import NO_PARTS, OwnParts
from boardrl_jax.networks import Params
from boardrl_jax.search import lookahead
from boardrl_jax.search.config import match_search
from games import Game, InputError


class AlphaZeroState(NamedTuple):
    training: Training
    ongoing: selfplay.GamesInProgress
    buffer: replay.Replay
    key: jax.Array


class AlphaZero(NetworkLearner[AlphaZeroConfig]):
    name = "alphazero"
    specs = AlphaZeroState(COPIED, SPLIT, replay.Replay(SPLIT, COPIED), COPIED)  # type: ignore[arg-type]

    def __init__(
        self, game: Game, config: AlphaZeroConfig, available: Devices = (), own: OwnParts = NO_PARTS
    ) -> None:
        super().__init__(game, config, available, own)
        if config.lookahead and game.num_actions > lookahead.MOST_ACTIONS:
            raise InputError(
                f"--lookahead suits up to {lookahead.MOST_ACTIONS} actions, and {game.spec} has "
                f"{game.num_actions:,}."
            )
        # A position must stay in the buffer until it can be drawn with its target.
        config.require_steps(max(config.plies, game.max_plies if config.td_lambda == 1 else 0))

    def weights(self, params: Params) -> Weights:
        return Weights(self.network, params, match_search(self.config.search))

    def memory_uses(self) -> list[Use]:
        from boardrl_jax.search.batched.reuse import new_tree

        game, search = self.game, self.config.search
        tree = jax.eval_shape(lambda: new_tree(search, initial_states(game, 1), game.num_actions))
        return super().memory_uses() + replay_learning.memory_uses(self, tree)

    def with_rate_scale(self, state: AlphaZeroState, scale: float) -> AlphaZeroState:
        placed = jax.device_put(np.float32(scale), shardings(self.mesh, COPIED))
        return state._replace(training=state.training._replace(rate_scale=placed))

    def carried_over(
        self, state: AlphaZeroState, grown: Callable[[Params], Params]
    ) -> AlphaZeroState:
        """This learner's state, from that of one whose network or replay is smaller."""

        def carry(state: AlphaZeroState, params: Params, average: Params) -> AlphaZeroState:
            training = state.training
            if jax.tree.map(jnp.shape, params) != jax.tree.map(jnp.shape, training.params):
                optimizer = self.steps.start(params).optimizer
                training = training._replace(params=params, average=average, optimizer=optimizer)
            buffer = replay.enlarged(state.buffer, self.config.buffer_steps)
            return state._replace(training=training, buffer=buffer)

        both = jax.device_get((state.training.params, state.training.average))
        placed = jax.jit(carry, out_shardings=shardings(self.mesh, self.specs))
        return placed(state, *map(grown, both))

    @jax.named_scope("play")
    def self_play(
        self,
        training: Training,
        key: jax.Array,
        ongoing: selfplay.GamesInProgress,
        buffer: replay.Replay,
    ) -> tuple[selfplay.GamesInProgress, replay.Replay, dict[str, jax.Array]]:
        """Plays `config.plies` moves in each game, and counts the games that ended."""

        def ply(carry: tuple, key: jax.Array) -> tuple[tuple, dict[str, jax.Array]]:
            ongoing, buffer = carry
            after, step, counts = selfplay.play(
                self.network, self.config, training.params, key, ongoing, training.updates
            )
            return (after, replay.add(buffer, step)), counts

        keys = jax.random.split(key, self.config.plies)
        (ongoing, buffer), counts = jax.lax.scan(ply, (ongoing, buffer), keys)
        return ongoing, buffer, jax.tree.map(jnp.sum, counts)

    def _init(self, key: jax.Array, params: Params) -> AlphaZeroState:
        key, games_key = jax.random.split(key)
        games_key, count = quick_key(games_key), self.config.parallel_games
        return AlphaZeroState(
            training=self.steps.start(params),
            ongoing=selfplay.new_games(self.game, self.config, games_key, count),
            buffer=replay.empty(
                selfplay.blank_step(self.game, self.config, count), self.config.buffer_steps
            ),
            key=key,
        )

    def _iteration(
        self, state: AlphaZeroState, *_: Any
    ) -> tuple[AlphaZeroState, dict[str, jax.Array]]:
        config = self.config
        key, own_key = split_by_device(state.key, quick_key)
        play_key, train_key = jax.random.split(own_key)
        ongoing, buffer, counts = self.self_play(
            state.training, play_key, state.ongoing, state.buffer
        )

        def draw(key: jax.Array) -> targets.Targets:
            return targets.sample_batch(
                self.game, config, buffer, key, self.batch_share, self.augments
            )

        training, metrics = updates.train(self.steps, config, state.training, train_key, draw)
        if config.plies * config.parallel_games < config.batch_size:
            # Until there is a batch of positions, the losses are reported but nothing is learnt.
            ready = buffer.filled * config.parallel_games >= config.batch_size
            training = jax.tree.map(lambda a, b: jnp.where(ready, a, b), training, state.training)

        metrics |= jax.lax.psum(counts, DATA)
        metrics["draws"] = metrics["games"] - metrics["first_wins"] - metrics["second_wins"]
        metrics["game_length"] = metrics.pop("game_plies") / jnp.maximum(metrics["games"], 1)
        metrics["updates"] = training.updates
        return AlphaZeroState(training, ongoing, buffer, key), metrics
