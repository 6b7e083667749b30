"""AlphaZero as a run sees it. The base class compiles the iteration for the devices."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.devices import COPIED, SPLIT, Devices, shardings
from boardrl_jax.core.rollouts import initial_states
from boardrl_jax.formats.weights import Weights
from boardrl_jax.learners import replay
from boardrl_jax.learners.alphazero import iteration
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.alphazero.iteration import AlphaZeroState
from boardrl_jax.learners.fitter import Metrics
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.learners.memory import Use
from boardrl_jax.learners.own_parts import NO_PARTS, OwnParts
from boardrl_jax.networks import Params
from boardrl_jax.search import lookahead
from boardrl_jax.search.config import match_search
from boardrl_jax.search.treeless import why_not_treeless
from games import Game, InputError


class AlphaZero(NetworkLearner[AlphaZeroConfig]):
    name = "alphazero"
    # The games and their steps in replay are split over the devices. Each has a copy of the rest.
    specs = AlphaZeroState(COPIED, SPLIT, replay.Replay(SPLIT, COPIED), COPIED)  # type: ignore[arg-type]

    def __init__(
        self, game: Game, config: AlphaZeroConfig, available: Devices = (), own: OwnParts = NO_PARTS
    ) -> None:
        super().__init__(game, config, available, own)
        if not config.tree and (cause := why_not_treeless(config.search)):
            raise InputError(f"--no-tree cannot be obeyed: {cause}.\nChange that, or give --tree.")
        if config.lookahead and game.num_actions > lookahead.MOST_ACTIONS:
            raise InputError(
                f"--lookahead suits up to {lookahead.MOST_ACTIONS} actions, and {game.spec} has "
                f"{game.num_actions:,}."
            )
        # A position must stay in the buffer until it can be drawn with its target.
        wait = max(config.plies, game.max_plies if config.td_lambda == 1 else 0)
        replay.require_steps(config.buffer_size, config.parallel_games, wait)

    def _init(self, key: jax.Array, params: Params) -> AlphaZeroState:
        return iteration.first_state(self.fitter, self.config, key, params)

    def _iteration(self, state: AlphaZeroState, *_: Any) -> tuple[AlphaZeroState, Metrics]:
        return iteration.iterate(self.fitter, self.config, state)

    def weights(self, params: Params) -> Weights:
        return Weights(self.network, params, match_search(self.config.search))

    def memory_uses(self) -> list[Use]:
        from boardrl_jax.search.batched.reuse import new_tree

        game, search = self.game, self.config.search
        tree = jax.eval_shape(lambda: new_tree(search, initial_states(game, 1), game.num_actions))
        return super().memory_uses() + self._uses_of_play(tree)

    def with_rate_scale(self, state: AlphaZeroState, scale: float) -> AlphaZeroState:
        """Sets the factor on the learning rate, as a run does to cool off."""
        placed = jax.device_put(np.float32(scale), shardings(self.mesh, COPIED))
        return state._replace(training=state.training._replace(rate_scale=placed))

    def carried_over(
        self, state: AlphaZeroState, grown: Callable[[Params], Params]
    ) -> AlphaZeroState:
        """Makes this learner's state from that of one whose network or replay is smaller."""

        def carry(state: AlphaZeroState, params: Params, average: Params) -> AlphaZeroState:
            training = state.training
            if jax.tree.map(jnp.shape, params) != jax.tree.map(jnp.shape, training.params):
                optimizer = self.fitter.start(params).optimizer
                training = training._replace(params=params, average=average, optimizer=optimizer)
            steps = replay.steps_for(self.config.buffer_size, self.config.parallel_games)
            return state._replace(training=training, buffer=replay.enlarged(state.buffer, steps))

        both = jax.device_get((state.training.params, state.training.average))
        placed = jax.jit(carry, out_shardings=shardings(self.mesh, self.specs))
        return placed(state, *map(grown, both))
