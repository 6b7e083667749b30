"""What AlphaZero and DQN share: a network that learns from replay."""

import dataclasses
import functools
from typing import Any, Literal, Self

import jax
import jax.numpy as jnp

from boardrl_jax.core import rollouts
from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.learner import Learner
from boardrl_jax.learners.memory import Use, size_of
from boardrl_jax.networks import NetworkConfig, Params, Precision
from games import Game, InputError
from games.game import State


@dataclasses.dataclass(frozen=True)
class NetworkLearning:
    network: NetworkConfig = dataclasses.field(default_factory=NetworkConfig)
    precision: Precision = "float32"
    """Of the network's arithmetic. Parameters, the optimiser and exports are always float32."""
    parallel_games: int = 128
    """Games that are played at once."""
    plies: int = 8
    """Moves that the learner makes in each of them in an iteration."""
    buffer_size: int = 32_768
    """Positions kept for replay."""
    batch_size: int = 128
    """Positions in each update."""
    updates: int = 24
    """Updates in an iteration."""
    augment: bool = True
    """Turn each sampled position by a random symmetry, unless the network has them built in."""
    guidance: float = 0.0
    """Share of the game's heuristic, at first, in each estimate that a target draws on."""
    guidance_half_life: int = 2000
    """Updates in which that share halves."""
    guidance_scale: float = 0.0
    """A heuristic score is worth tanh(score / this). 0 takes the game's own clear lead."""
    optimizer: Literal["adam", "muon"] = "adam"
    """Muon makes each kernel's step orthogonal, and leaves the other parameters to Adam."""
    learning_rate: float = 3e-3
    """The optimiser's step size."""
    gradient_clip: float = 5.0
    """A gradient with a greater norm is scaled down to this one before it is used."""
    averaging: float = 0.99
    """Exported weights are a running mean that decays by this each update. 0 exports the last."""

    def __post_init__(self) -> None:
        counts = ("parallel_games", "plies", "buffer_size", "batch_size", "updates")
        for name in (*counts, "guidance_half_life"):
            require_range(name, getattr(self, name), 1, 2**30)
        require_range("guidance", self.guidance, 0, 1)
        require_range("guidance_scale", self.guidance_scale, 0)
        require_range("learning_rate", self.learning_rate, 1e-12)
        require_range("gradient_clip", self.gradient_clip, 1e-6)
        require_range("averaging", self.averaging, 0, 0.99999)
        if self.buffer_size < self.batch_size:
            raise InputError(
                f"a buffer of {self.buffer_size} positions never fills a batch of "
                f"{self.batch_size}: raise --buffer-size or lower --batch-size."
            )

    @property
    def fixed(self) -> tuple[str, ...]:
        """The settings that shape the stored state, so that a run cannot change them."""
        return (*self.network.fixed, "parallel_games", "buffer_size")

    @property
    def buffer_steps(self) -> int:
        """The buffer's length for each parallel game."""
        return -(-self.buffer_size // self.parallel_games)

    @property
    def augments(self) -> bool:
        return self.augment and not self.network.is_symmetric

    def batch_share(self, devices: int) -> int:
        """Each device's part of a batch, rounded up."""
        return -(-self.batch_size // devices)

    def with_network(self, network: NetworkConfig) -> Self:
        return dataclasses.replace(self, network=network)

    def require_steps(self, steps: int) -> None:
        if self.buffer_steps < steps:
            raise InputError(
                f"a buffer of {self.buffer_size} would drop positions before they are learnt: "
                f"raise --buffer-size to {steps * self.parallel_games} or lower --parallel-games."
            )


def guided(
    game: Game, config: NetworkLearning, updates: Any, states: State, value: jax.Array
) -> jax.Array:
    """As if the game were now and then stopped here and judged, and less often as the run goes on.

    Games are then short at first, in effect, which is when their real ends say least.
    """
    if not config.guidance:
        return value
    share = config.guidance * 0.5 ** (updates / config.guidance_half_life)
    scale = config.guidance_scale or game.clear_lead
    judged = jnp.tanh(jax.vmap(game.heuristic)(states) / scale)
    return value + share * (judged - value)


def memory_uses(learner: Learner, tree: Any = ()) -> list[Use]:
    """`tree` is what the search keeps for one game."""
    config, network, layout = learner.config, learner.network, learner.layout()
    start, params = rollouts.initial_states(learner.game, 1), layout.training.params

    def backward(params: Params, count: int) -> Any:
        return jax.vjp(network.predict, params, rollouts.initial_states(learner.game, count))[1]

    # What the gradient keeps for two positions, less that for one, leaves out the parameters.
    one, two = (
        size_of(jax.eval_shape(functools.partial(backward, count=n), params)) for n in (1, 2)
    )
    # Play holds about two layers at a time.
    game = size_of((start, tree)) + (two - one) // max(len(network.shapes()) // 2, 1)
    devices = learner.mesh.size
    searching = ["search.simulations"] if size_of(tree) > game / 2 else []
    return [
        Use(size_of(layout.buffer), "replay", ("buffer_size",)),
        Use(config.batch_share(devices) * (two - one), "an update", ("batch_size",)),
        Use(config.parallel_games // devices * game, "play", ("parallel_games", *searching)),
        Use(size_of(layout.training), "the network", ("network.channels", "network.blocks")),
    ]
