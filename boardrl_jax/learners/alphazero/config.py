"""AlphaZero's settings."""

import dataclasses

from boardrl_jax.core.settings import require_range
from boardrl_jax.learners.policy_value import LossWeights
from boardrl_jax.learners.replay_learning import ReplayLearning
from boardrl_jax.search.config import SearchConfig

_MOST_PER_LINE = 4  # simulations for each root move, on average, that do well without a tree


@dataclasses.dataclass(frozen=True)
class AlphaZeroConfig(LossWeights, ReplayLearning):
    """AlphaZero."""

    search: SearchConfig = dataclasses.field(default_factory=SearchConfig)
    tree: bool = True
    """Without one, Gumbel search follows a single line from each move, which is faster."""
    lines_at_once: int = 1
    """Of those lines, the most that one call of the network extends. Wide calls suit a TPU."""
    lookahead: bool = False
    """Find self-play's tactics by trying every move and reply, which suits a handful of actions."""
    opening_plies: int = 3
    """Each game starts with up to this many random moves."""
    even_openings: bool = False
    """Without a tree, each of those is the most even of the few random moves that it tries."""
    prior_temperature: float = 1.0
    """Divides the root's logits in self-play. Above 1, the policy never settles on one move."""
    td_lambda: float = 0.8
    """Value target: 1 is the game's result, 0 the search's value, and between them a blend."""
    stored_moves: int = 64
    """Moves of each policy target that replay keeps. The rest share one probability."""
    target_kl: float = 0.0
    """Adapt the learning rate to move the policy this far in an iteration. 0 keeps it fixed."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("stored_moves", self.stored_moves, 1, 2**30)
        require_range("lines_at_once", self.lines_at_once, 1, 1024)
        require_range("opening_plies", self.opening_plies, 0, 1000)
        require_range("prior_temperature", self.prior_temperature, 0.01, 100)
        require_range("td_lambda", self.td_lambda, 0, 1)
        require_range("target_kl", self.target_kl, 0)
        self.require_weights()

    @property
    def has_tree(self) -> bool:
        """PUCT, Dirichlet noise, reuse, mctx's own policies and long searches need one."""
        search = self.search
        needs_it = search.algorithm == "puct" or search.noise_fraction > 0
        is_long = search.simulations > _MOST_PER_LINE * search.considered
        return self.tree or needs_it or is_long or search.reuse or search.stock

    @property
    def fixed(self) -> tuple[str, ...]:
        kept_trees = ("search.simulations", "search.width") if self.search.reuse else ()
        return (*super().fixed, "stored_moves", "search.reuse", *kept_trees)
