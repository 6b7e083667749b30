"""All of DQN's settings. Each is a flag, and a game's preset changes some of the defaults."""

import dataclasses
from typing import Annotated, Literal

from boardrl_jax.core.settings import Count, NonNegative, Range, Share, require_ranges
from boardrl_jax.learners import replay
from boardrl_jax.learners.exploration import EpsilonConfig
from boardrl_jax.learners.schedule import ScheduleConfig
from boardrl_jax.networks import NetworkConfig, Precision
from boardrl_jax.search.play_style import MAX_ENDGAME_DEPTH, PlayStyle


@dataclasses.dataclass(frozen=True)
class DQNConfig:
    """DQN."""

    network: NetworkConfig = dataclasses.field(default_factory=NetworkConfig)
    precision: Precision = "float32"
    """Of the network's arithmetic. Parameters, the optimiser and exports are always float32."""

    # Play

    parallel_games: Count = 128
    """Games that are played at once."""
    plies: Count = 8
    """Moves that the learner makes in each of them in an iteration."""
    opponent: str = "self"
    """An agent spec, or self for self-play."""
    epsilon: EpsilonConfig = dataclasses.field(default_factory=EpsilonConfig)
    undo: bool = True
    """Whether a move may take back the mover's last one."""
    endgame_depth: Annotated[int, Range(0, MAX_ENDGAME_DEPTH)] = 0
    """Minimax of this depth takes over in the endgame. 0 leaves it to the network."""
    shaping: bool = False
    """Learn from the game's shaped reward, not from the result alone."""
    phase_updates: Count = 5000
    """Updates in each phase of the shaped reward's curriculum. The last phase has no end."""

    # Targets

    buffer_size: Count = 32_768
    """Positions kept for replay."""
    discount: Share = 0.99
    """For each of the learner's moves. In self-play that is each ply."""
    n_step: Annotated[int, Range(1, 1000)] = 3
    """Moves whose rewards a target sums before it trusts the network. A random one cuts the sum."""
    target_every: Count = 100
    """Updates between copies to the target network."""
    guidance: Share = 0.0
    """Share of the game's heuristic, at first, in the later value that a target draws on."""
    guidance_half_life: Count = 2000
    """Updates in which that share halves."""
    guidance_scale: NonNegative = 0.0
    """A heuristic score is worth tanh(score / this). 0 takes the game's own clear lead."""
    augment: bool = True
    """Turn each sampled position by a random symmetry, unless the network has them built in."""

    # Update

    updates: Count = 24
    """Updates in an iteration."""
    batch_size: Count = 128
    """Positions in each update."""
    dropout: Annotated[float, Range(0, 0.95)] = 0.0
    """Share of the conv_q network's dense units that each update leaves out."""
    optimizer: Literal["adam", "muon"] = "adam"
    """Muon makes each kernel's step orthogonal, and leaves the other parameters to Adam."""
    learning_rate: Annotated[float, Range(1e-12)] = 3e-3
    """The optimiser's step size."""
    schedule: ScheduleConfig = dataclasses.field(default_factory=ScheduleConfig)
    gradient_clip: Annotated[float, Range(1e-6)] = 5.0
    """A gradient with a greater norm is scaled down to this one before it is used."""
    averaging: Annotated[float, Range(0, 0.99999)] = 0.99
    """Exported weights are a running mean that decays by this each update. 0 exports the last."""

    def __post_init__(self) -> None:
        require_ranges(self)
        replay.require_batch(self.buffer_size, self.batch_size)

    @property
    def fixed(self) -> tuple[str, ...]:
        return (*self.network.fixed, "parallel_games", "buffer_size")

    @property
    def style(self) -> PlayStyle:
        return PlayStyle(searches=False, undoes=self.undo, endgame_depth=self.endgame_depth)

    def with_network(self, network: NetworkConfig) -> "DQNConfig":
        return dataclasses.replace(self, network=network)
