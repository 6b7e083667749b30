"""What AlphaZero and DQN share: a network that learns from the replay of its own games."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from boardrl_jax.core import rollouts
from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.learner import NetworkLearner
from boardrl_jax.learners.memory import Use, size_of
from boardrl_jax.learners.network_learning import NetworkLearning
from games import Game, InputError
from games.game import State


@dataclasses.dataclass(frozen=True)
class ReplayLearning(NetworkLearning):
    parallel_games: int = 128
    """Games that are played at once."""
    plies: int = 8
    """Moves that the learner makes in each of them in an iteration."""
    buffer_size: int = 32_768
    """Positions kept for replay."""
    guidance: float = 0.0
    """Share of the game's heuristic, at first, in each estimate that a target draws on."""
    guidance_half_life: int = 2000
    """Updates in which that share halves."""
    guidance_scale: float = 0.0
    """A heuristic score is worth tanh(score / this). 0 takes the game's own clear lead."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("parallel_games", "plies", "buffer_size", "guidance_half_life"):
            require_range(name, getattr(self, name), 1, 2**30)
        require_range("guidance", self.guidance, 0, 1)
        require_range("guidance_scale", self.guidance_scale, 0)
        if self.buffer_size < self.batch_size:
            raise InputError(
                f"a buffer of {self.buffer_size} positions never fills a batch of "
                f"{self.batch_size}: raise --buffer-size or lower --batch-size."
            )

    @property
    def fixed(self) -> tuple[str, ...]:
        return (*super().fixed, "parallel_games", "buffer_size")

    @property
    def buffer_steps(self) -> int:
        """The buffer's length for each parallel game."""
        return -(-self.buffer_size // self.parallel_games)

    def require_steps(self, steps: int) -> None:
        if self.buffer_steps < steps:
            raise InputError(
                f"a buffer of {self.buffer_size} would drop positions before they are learnt: "
                f"raise --buffer-size to {steps * self.parallel_games} or lower --parallel-games."
            )


def guided(
    game: Game,
    config: ReplayLearning,
    updates: Any,
    states: State,
    value: jax.Array,
    judge: Callable | None = None,
) -> jax.Array:
    """As if the game were now and then stopped here and judged, and less often as the run goes on.

    Games are then short at first, in effect, which is when their real ends say least.
    """
    if not config.guidance:
        return value
    share = config.guidance * 0.5 ** (updates / config.guidance_half_life)
    scale = config.guidance_scale or game.clear_lead
    judged = jnp.tanh(jax.vmap(judge or game.heuristic)(states) / scale)
    return value + share * (judged - value)


def memory_uses(learner: NetworkLearner, tree: Any = ()) -> list[Use]:
    """`tree` is what the search keeps for one game."""
    # Play holds about two layers at a time, and a layer has about two arrays.
    layers = max(len(learner.network.shapes()) // 2, 1)
    game = size_of((rollouts.initial_states(learner.game, 1), tree)) + learner.activations // layers
    searching = ["search.simulations"] if size_of(tree) > game / 2 else []
    games = learner.config.parallel_games // learner.mesh.size
    return [
        Use(size_of(learner.layout().buffer), "replay", ("buffer_size",)),
        Use(games * game, "play", ("parallel_games", *searching)),
    ]
