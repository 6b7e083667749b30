"""All of AlphaZero's settings. Each is a flag, and a game's preset changes some of the defaults."""

import dataclasses
from typing import Annotated, Literal

from boardrl_jax.core.settings import Count, NonNegative, Range, Share, require_ranges
from boardrl_jax.learners import replay
from boardrl_jax.learners.schedule import ScheduleConfig
from boardrl_jax.networks import NetworkConfig, Precision
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.treeless import why_not_treeless


@dataclasses.dataclass(frozen=True)
class AlphaZeroConfig:
    """AlphaZero."""

    network: NetworkConfig = dataclasses.field(default_factory=NetworkConfig)
    precision: Precision = "float32"
    """Of the network's arithmetic. Parameters, the optimiser and exports are always float32."""

    # Play

    parallel_games: Count = 128
    """Games that are played at once."""
    plies: Count = 8
    """Moves that are made in each of them in an iteration."""
    opening_plies: Annotated[int, Range(0, 1000)] = 3
    """Each game starts with up to this many random moves."""
    even_openings: bool = False
    """Without a tree, each of those is the most even of the few random moves that it tries."""
    scattered_openings: Share = 0.0
    """Share of those even moves whose tries ignore the policy, and so may land anywhere."""
    smaller_variants: Share = 0.0
    """Share of games that leave some of Hive's expansions out, so that weights play all types."""
    search: SearchConfig = dataclasses.field(default_factory=SearchConfig)
    tree: bool = True
    """Without one, Gumbel search follows a single line from each move, which is faster."""
    lines_at_once: Annotated[int, Range(1, 1024)] = 1
    """Of those lines, the most that one call of the network extends. Wide calls suit a TPU."""
    lookahead: bool = False
    """Find self-play's tactics by trying every move and reply, which suits a handful of actions."""
    prior_temperature: Annotated[float, Range(0.01, 100)] = 1.0
    """Divides the root's logits in self-play. Above 1, the policy never settles on one move."""

    # Targets

    buffer_size: Count = 32_768
    """Positions kept for replay."""
    stored_moves: Count = 64
    """Moves of each policy target that replay keeps. The rest share one probability."""
    td_lambda: Share = 0.8
    """Value target: 1 is the game's result, 0 the search's value, and between them a blend."""
    guidance: Share = 0.0
    """Share of the game's heuristic, at first, in each search value that replay keeps."""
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
    value_weight: NonNegative = 1.0
    """Weight of the value loss against the policy loss."""
    ending_weight: NonNegative = 5.0
    """Weight of the loss on each cell's later stones, which a board network foretells."""
    l2: NonNegative = 1e-5
    """Weight of the squared parameters in the loss."""
    optimizer: Literal["adam", "muon"] = "adam"
    """Muon makes each kernel's step orthogonal, and leaves the other parameters to Adam."""
    learning_rate: Annotated[float, Range(1e-12)] = 3e-3
    """The optimiser's step size."""
    schedule: ScheduleConfig = dataclasses.field(default_factory=ScheduleConfig)
    target_kl: NonNegative = 0.0
    """Adapt the learning rate to move the policy this far in an iteration. 0 keeps it fixed."""
    gradient_clip: Annotated[float, Range(1e-6)] = 5.0
    """A gradient with a greater norm is scaled down to this one before it is used."""
    averaging: Annotated[float, Range(0, 0.99999)] = 0.99
    """Exported weights are a running mean that decays by this each update. 0 exports the last."""

    def __post_init__(self) -> None:
        require_ranges(self)
        replay.require_batch(self.buffer_size, self.batch_size)

    @property
    def fixed(self) -> tuple[str, ...]:
        """The settings that shape the stored state, so that a run cannot change them."""
        kept_trees = ("search.simulations", "search.width") if self.search.reuse else ()
        own = "parallel_games", "buffer_size", "stored_moves", "search.reuse"
        return (*self.network.fixed, *own, *kept_trees)

    def with_network(self, network: NetworkConfig) -> "AlphaZeroConfig":
        return dataclasses.replace(self, network=network)

    def with_tree_if_needed(self) -> "AlphaZeroConfig":
        return dataclasses.replace(self, tree=True) if why_not_treeless(self.search) else self
